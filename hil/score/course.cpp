#include "hil/score/course.h"

#include <algorithm>
#include <cmath>

namespace rangerig::hil {
namespace {

constexpr double kShortestPieceM = 0.25;
constexpr double kMostPieces = 4000;  // Bounds the work on a very long course.
constexpr double kNearbyM = 2;

}  // namespace

CourseMatcher::CourseMatcher(const std::vector<db::TrackPoint>& track) {
  const auto leg_length_m = [&](std::size_t to) {
    return std::hypot(track[to].x_m - track[to - 1].x_m, track[to].y_m - track[to - 1].y_m);
  };
  double course_m = 0;
  for (std::size_t to = 1; to < track.size(); ++to) {
    course_m += leg_length_m(to);
  }
  const double piece_m = std::max(kShortestPieceM, course_m / kMostPieces);
  pieces_.push_back({track[0].x_m, track[0].y_m, 1, 0, 0, 0});
  for (std::size_t to = 1; to < track.size() && std::isfinite(course_m); ++to) {
    const db::TrackPoint& from = track[to - 1];
    const double leg_m = leg_length_m(to);
    const auto count = static_cast<int>(std::ceil(leg_m / piece_m));
    for (int index = 0; index < count; ++index) {
      const double along_x = (track[to].x_m - from.x_m) / leg_m;
      const double along_y = (track[to].y_m - from.y_m) / leg_m;
      const double gone_m = leg_m * index / count;
      pieces_.push_back({from.x_m + gone_m * along_x, from.y_m + gone_m * along_y, along_x, along_y,
                         leg_m / count, pieces_.back().start_m + pieces_.back().length_m});
    }
  }
  matchings_.resize(pieces_.size());
  distance_m_.resize(pieces_.size());
  nearby_m_.resize(pieces_.size());
}

void CourseMatcher::measure(double x_m, double y_m) {
  for (std::size_t at = 0; at < pieces_.size(); ++at) {
    const Piece& piece = pieces_[at];
    const double ahead_m = (x_m - piece.x_m) * piece.along_x + (y_m - piece.y_m) * piece.along_y;
    const double aside_m = (y_m - piece.y_m) * piece.along_x - (x_m - piece.x_m) * piece.along_y;
    const double beyond_m = ahead_m - std::clamp(ahead_m, 0.0, piece.length_m);
    distance_m_[at] = std::sqrt(beyond_m * beyond_m + aside_m * aside_m);
  }
  // A sliding minimum: the window holds pieces in order, their distances rising.
  window_.clear();
  std::size_t front = 0;
  std::size_t next = 0;
  for (std::size_t at = 0; at < pieces_.size(); ++at) {
    for (; next < pieces_.size() && pieces_[next].start_m <= pieces_[at].start_m + kNearbyM;
         ++next) {
      while (window_.size() > front && distance_m_[window_.back()] >= distance_m_[next]) {
        window_.pop_back();
      }
      window_.push_back(next);
    }
    while (pieces_[window_[front]].start_m < pieces_[at].start_m - kNearbyM) {
      ++front;
    }
    nearby_m_[at] = distance_m_[window_[front]];
  }
}

void CourseMatcher::add(double x_m, double y_m) {
  measure(x_m, y_m);
  Matching best = matchings_[0];
  std::size_t best_at = 0;
  for (std::size_t at = 0; at < pieces_.size(); ++at) {
    if (matchings_[at].cost_m <= best.cost_m) {
      best = matchings_[at];
      best_at = at;
    }
    const double error_m = nearby_m_[at];
    const double leap_m = pieces_[at].start_m - pieces_[best_at].start_m;
    matchings_[at] = {best.cost_m + distance_m_[at], best.sum_m + error_m,
                      best.sum_m2 + error_m * error_m, std::max(best.max_m, error_m),
                      best.covered_m + std::min(leap_m, std::max(kNearbyM, pieces_[at].length_m))};
  }
  ++instants_;
  nearest_sum_m_ += std::ranges::min(distance_m_);
}

CrossTrack CourseMatcher::result() const {
  if (instants_ == 0) {
    return {};
  }
  const Matching& best = *std::ranges::min_element(matchings_, {}, &Matching::cost_m);
  const auto count = static_cast<double>(instants_);
  const double course_m = pieces_.back().start_m;
  return {instants_,
          best.sum_m / count,
          std::sqrt(best.sum_m2 / count),
          best.max_m,
          course_m > 0 ? best.covered_m / course_m : 1,
          nearest_sum_m_ / count};
}

}  // namespace rangerig::hil
