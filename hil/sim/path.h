#pragma once

#include <array>
#include <complex>
#include <functional>
#include <limits>
#include <vector>

/// Curves in the plan, in closed form.
namespace rangerig::hil {

/// x + iy, in metres.
using Point = std::complex<double>;

struct Path {
  /// The point after some distance, and its first three derivatives by that distance. Corners
  /// that are cut make the curve a little shorter than the distance says.
  std::function<std::array<Point, 4>(double distance_m)> at;
  double length_m = std::numeric_limits<double>::infinity();
};

/// The heading swings about its mean as a sine. With no swing it is a straight line.
[[nodiscard]] Path weave_path(Point start, double heading_rad, double swing_rad,
                              double wavelength_m);

/// Anticlockwise, starting on the side of greatest x.
[[nodiscard]] Path circle_path(Point centre, double radius_m);

/// Along straight legs between `points`, turning within about `turn_m` of each corner. A loop
/// returns to the first point and goes on for ever.
[[nodiscard]] Path course_path(std::vector<Point> points, bool loop, double turn_m);

}  // namespace rangerig::hil
