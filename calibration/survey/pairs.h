#pragma once

#include <map>
#include <string>
#include <utility>

#include "calibration/survey/network.h"
#include "db/base/statistics.h"

namespace rangerig::calibration {

/// Reduces any number of ranges to a few figures for each pair of devices, in bounded memory.
class PairCollector {
 public:
  /// Passes over a range that is not finite, or from a device to itself.
  void add(const std::string& from, const std::string& to, double range_m);

  /// Devices in the order of their ids, all at height 0.
  [[nodiscard]] AnchorNetwork network() const;

 private:
  std::map<std::pair<std::string, std::string>, db::Quantiles> ranges_m_;
};

}  // namespace rangerig::calibration
