#pragma once

#include <cstdint>

#include "db/base/json.h"
#include "db/summary.h"
#include "hil/report/thinned.h"

/// A trace is a series as a report holds it: thinned, rounded, and timed in seconds from the
/// recording's first sample, as faults are.
namespace rangerig::hil {

class Timeline {
 public:
  explicit Timeline(const db::Recording& recording) : extent_(recording.sensor_extent()) {}

  [[nodiscard]] double duration_s() const { return extent_.duration_s(); }
  [[nodiscard]] double seconds(std::int64_t time_ns) const {
    return db::to_seconds(time_ns - (extent_.timed() ? extent_.first_ns : 0));
  }

  /// For a series that may keep about this many samples.
  [[nodiscard]] Bins bins(std::size_t samples) const { return bins_for(duration_s(), samples); }
  [[nodiscard]] static Bins bins_for(double length, std::size_t samples);

 private:
  db::Extent extent_;
};

/// {x, y}. A null y stands in each gap of over `longest`.
[[nodiscard]] db::Json series_json(const Thinned<1>& series, double longest = HUGE_VAL);

/// {t, x, y}, likewise.
[[nodiscard]] db::Json path_json(const Thinned<2>& path, double longest_s);

[[nodiscard]] db::Json anchors_json(const std::vector<db::Anchor>& anchors);

/// The truth's path and height, the tape track, and the paths of anchors that move.
[[nodiscard]] db::Json reference_traces(const db::Recording& recording, std::size_t samples);

/// The longest gaps of the IMU and of the ranges, each as [from, to].
[[nodiscard]] db::Json gap_traces(const db::Recording& recording,
                                  const db::RecordingSummary& summary);

/// The most stretches of one kind that a plot shades.
inline constexpr std::size_t kMostSpans = 500;

}  // namespace rangerig::hil
