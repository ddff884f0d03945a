#pragma once

#include <cstdint>
#include <vector>

#include "db/records.h"

namespace rangerig::hil {

struct CrossTrack {
  std::int64_t instants = 0;
  double mean_m = db::kAbsent;
  double rms_m = db::kAbsent;
  double max_m = db::kAbsent;

  /// The share of the course that the positions went along. Standing still on it scores a
  /// distance of zero, and shows here.
  double course_covered = db::kAbsent;

  double unordered_mean_m = db::kAbsent;  ///< From the nearest leg, whichever that is.
};

/// Measures positions against a tape-measured course that has no times.
///
/// Each position is matched to a place on the course, never earlier than the one before, so that
/// the sum of the distances is least. A position's error is its distance from the course within
/// 2 m of that place: jitter along the course costs nothing, while a leg that merely passes near,
/// earlier or later in the walk, cannot stand in. Memory depends on the course alone.
class CourseMatcher {
 public:
  /// `track` holds at least one point.
  explicit CourseMatcher(const std::vector<db::TrackPoint>& track);

  /// In time order.
  void add(double x_m, double y_m);

  [[nodiscard]] CrossTrack result() const;

 private:
  /// A short straight stretch of the course.
  struct Piece {
    double x_m, y_m;
    double along_x, along_y;  ///< A unit vector.
    double length_m;
    double start_m;  ///< Along the course.
  };

  /// The best matching so far that ends on one piece.
  struct Matching {
    double cost_m = 0;
    double sum_m = 0;
    double sum_m2 = 0;
    double max_m = 0;
    double covered_m = 0;
  };

  void measure(double x_m, double y_m);

  std::vector<Piece> pieces_;
  std::vector<Matching> matchings_;
  std::vector<double> distance_m_;  ///< Of the current position, from each piece.
  std::vector<double> nearby_m_;    ///< The least of those near each piece.
  std::vector<std::size_t> window_;
  std::int64_t instants_ = 0;
  double nearest_sum_m_ = 0;
};

}  // namespace rangerig::hil
