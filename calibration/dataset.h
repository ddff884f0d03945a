#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "db/base/statistics.h"
#include "db/radio/timestamps.h"
#include "db/recording.h"
#include "fusion/correction/correction.h"

namespace rangerig::calibration {

/// One range, with what it should have been.
struct Observation {
  std::uint32_t recording = 0;  ///< Into the dataset's recordings.
  std::uint32_t tag = 0;        ///< Into its devices, as is `anchor`.
  std::uint32_t anchor = 0;
  std::int8_t nlos = -1;  ///< The label, 0 or 1; -1 if there is none.
  bool moving = false;    ///< The true distance comes from a walk's truth.
  std::int64_t time_ns = db::kNoTime;
  double range_m = 0;
  double true_m = db::kAbsent;
  fusion::Diagnostics diagnostics;
};

/// The ranges of some recordings, each's in time order. Devices are matched by their ids.
struct Dataset {
  std::vector<std::string> recordings;
  std::vector<std::string> devices;
  std::vector<Observation> rows;
  std::set<std::string> protocols;  ///< Of the modules that were recorded.
  std::map<std::string, db::Moments>
      reported_delay_ticks;  ///< By device, from the ranges' details.
};

struct DatasetOptions {
  std::string tag;  ///< The device that a walk's truth follows; empty if that is plain.

  /// If set, each range is worked out from its timestamps, and one without them is left out.
  std::optional<db::TimestampOptions> timestamps;
};

/// Every range. Its true distance is its `true_range`; or else follows from the truth and the
/// survey; or else from the survey alone; or else stays absent.
[[nodiscard]] Dataset load_dataset(const db::Store& store, const std::vector<db::Entry>& recordings,
                                   const DatasetOptions& options, const db::Warn& warn);

/// Leaves only the rows with a true distance. Throws an InputError that says how to give one if
/// none has.
void keep_known_distances(Dataset& dataset, const db::Warn& warn);

/// Powers that the module did not give follow from its other diagnostics, at a PRF of 64 MHz.
[[nodiscard]] fusion::Diagnostics diagnostics_of(const db::Range& range);

}  // namespace rangerig::calibration
