#include "hil/score/track_score.h"

#include <algorithm>
#include <cmath>

namespace rangerig::hil {
namespace {

std::vector<MarkError> mark_errors(const db::RunResult& run,
                                   const std::vector<db::TrackPoint>& track) {
  std::vector<MarkError> marks;
  for (std::size_t point = 0; point < track.size(); ++point) {
    if (track[point].time_ns != db::kNoTime) {
      marks.push_back({point, track[point].label, track[point].time_ns});
    }
  }
  std::ranges::stable_sort(marks, {}, &MarkError::time_ns);
  Sampler estimates(run.estimates(), kLongestEstimateGapNs);
  for (MarkError& mark : marks) {
    if (const std::optional<Motion> estimate = estimates.at(mark.time_ns)) {
      mark.error_m = std::hypot(estimate->position_m[0] - track[mark.point].x_m,
                                estimate->position_m[1] - track[mark.point].y_m);
    }
  }
  return marks;
}

}  // namespace

std::vector<db::TrackPoint> timed_by_marks(std::vector<db::TrackPoint> track,
                                           const std::vector<db::Mark>& marks) {
  const bool labelled =
      std::ranges::any_of(track, [](const db::TrackPoint& point) { return !point.label.empty(); });
  auto next = track.begin();
  for (const db::Mark& mark : marks) {
    const auto point =
        labelled && !mark.label.empty()
            ? std::ranges::find(next, track.end(), mark.label, &db::TrackPoint::label)
            : next;
    if (point != track.end()) {
      point->time_ns = mark.time_ns;
      next = point + 1;
    }
  }
  return track;
}

TrackScore score_against_track(const db::RunResult& run, const Grid& grid) {
  const db::Recording recording = run.recording();
  const std::vector<db::TrackPoint> track = timed_by_marks(recording.track(), recording.marks());
  if (track.empty()) {
    return {};
  }
  const std::int64_t from_ns =
      track.front().time_ns == db::kNoTime ? grid.first_ns : track.front().time_ns;
  const std::int64_t to_ns = track.size() > 1 ? track.back().time_ns : db::kNoTime;
  CourseMatcher course(track);
  Sampler estimates(run.estimates(), kLongestEstimateGapNs);
  grid.sweep(estimates, [&](std::int64_t time_ns, const Motion& estimate) {
    if (time_ns >= from_ns && time_ns <= to_ns) {
      course.add(estimate.position_m[0], estimate.position_m[1]);
    }
  });
  TrackScore score{course.result(), mark_errors(run, track)};
  for (const db::Mark& mark : recording.marks()) {
    if (std::ranges::count(track, mark.time_ns, &db::TrackPoint::time_ns) == 0) {
      score.stray_marks.push_back(mark.label.empty() ? "(no label)" : mark.label);
    }
  }
  return score;
}

}  // namespace rangerig::hil
