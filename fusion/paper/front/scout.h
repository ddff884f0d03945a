#pragma once

#include <cstdint>

#include "fusion/paper/options.h"
#include "fusion/ranging/range_aiding.h"

namespace rangerig::fusion::paper {

/// A range-only filter in three dimensions that goes ahead of the paper's. It gives the first fix
/// and the height, and tells wild ranges from sound ones. It never hears from the filter it
/// serves, so all eight are fed alike, and the range biases that it learns stay with it.
class Scout {
 public:
  explicit Scout(const Options& options);

  /// Takes a screened range; `now_ns` is the time of the newest sample of any kind.
  RangeUpdate add(const RangeSample& sample, std::int64_t now_ns);

  /// As of its last range.
  [[nodiscard]] const Estimate& estimate() const { return estimate_; }

 private:
  Settings settings_;
  RangeAiding aiding_{settings_};
  Hypothesis track_;
  Estimate estimate_;
  std::int64_t now_ns_ = 0;
};

}  // namespace rangerig::fusion::paper
