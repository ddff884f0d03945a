#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "db/run.h"
#include "hil/score/course.h"
#include "hil/score/grid.h"

namespace rangerig::hil {

struct MarkError {
  std::size_t point = 0;  ///< Into the track.
  std::string label;
  std::int64_t time_ns = 0;
  double error_m = db::kAbsent;  ///< Horizontal; absent if there was no estimate then.
};

struct TrackScore {
  CrossTrack cross_track;
  std::vector<MarkError> marks;
  std::vector<std::string> stray_marks;  ///< The labels of those that went to no point.
};

/// Gives the track's points the times of the marks. A mark goes to the next point with its label,
/// or simply to the next point if either has no labels.
[[nodiscard]] std::vector<db::TrackPoint> timed_by_marks(std::vector<db::TrackPoint> track,
                                                         const std::vector<db::Mark>& marks);

/// Where the first or last point has a time, what lies before or after it is not scored.
[[nodiscard]] TrackScore score_against_track(const db::RunResult& run, const Grid& grid);

}  // namespace rangerig::hil
