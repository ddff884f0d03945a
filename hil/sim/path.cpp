#include "hil/sim/path.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace rangerig::hil {
namespace {

constexpr Point kI{0, 1};

/// Points at equal distances along the legs, the first and the last included.
std::vector<Point> evenly_spaced(const std::vector<Point>& points, double length_m, int steps) {
  std::vector<Point> spaced;
  std::size_t to = 1;
  double leg_start_m = 0;
  for (int step = 0; step <= steps; ++step) {
    const double distance_m = length_m * step / steps;
    while (to + 1 < points.size() &&
           leg_start_m + std::abs(points[to] - points[to - 1]) < distance_m) {
      leg_start_m += std::abs(points[to] - points[to - 1]);
      ++to;
    }
    const Point leg = points[to] - points[to - 1];
    spaced.push_back(points[to - 1] + leg * ((distance_m - leg_start_m) / std::abs(leg)));
  }
  return spaced;
}

}  // namespace

Path weave_path(Point start, double heading_rad, double swing_rad, double wavelength_m) {
  // exp(i a sin x) is the sum of J_n(a) exp(i n x), which integrates term by term.
  constexpr int kTerms = 20;
  std::vector<double> bessel;
  for (int n = 0; n <= kTerms; ++n) {
    bessel.push_back(std::cyl_bessel_j(n, swing_rad));
  }
  const double k = 2 * std::numbers::pi / wavelength_m;
  return {[=](double distance_m) -> std::array<Point, 4> {
    const double phase = k * distance_m;
    Point gone = bessel[0] * distance_m;
    const Point turn = std::polar(1.0, phase);
    Point turns = 1;
    for (int n = 1; n <= kTerms; ++n) {
      turns *= turn;
      gone +=
          2 * bessel[n] / (n * k) * (n % 2 == 0 ? Point(turns.imag()) : Point(0, 1 - turns.real()));
    }
    const Point tangent = std::polar(1.0, heading_rad + swing_rad * std::sin(phase));
    const double curvature = swing_rad * k * std::cos(phase);
    const double curvature_change = -swing_rad * k * k * std::sin(phase);
    return {start + std::polar(1.0, heading_rad) * gone, tangent, kI * curvature * tangent,
            (kI * curvature_change - curvature * curvature) * tangent};
  }};
}

Path circle_path(Point centre, double radius_m) {
  return {[=](double distance_m) -> std::array<Point, 4> {
    const Point outward = std::polar(1.0, distance_m / radius_m);
    return {centre + radius_m * outward, kI * outward, -outward / radius_m,
            -kI * outward / (radius_m * radius_m)};
  }};
}

Path course_path(std::vector<Point> points, bool loop, double turn_m) {
  if (loop && points.back() != points.front()) {
    points.push_back(points.front());
  }
  double length_m = 0;
  for (std::size_t to = 1; to < points.size(); ++to) {
    length_m += std::abs(points[to] - points[to - 1]);
  }
  // A uniform cubic B-spline keeps to a straight leg exactly, and its acceleration has no jumps.
  const int steps = static_cast<int>(std::clamp(std::ceil(2 * length_m / turn_m), 4.0, 1e6));
  const double step_m = length_m / steps;
  std::vector<Point> knots = evenly_spaced(points, length_m, steps);
  const Point before = loop ? knots[steps - 1] : 2.0 * knots[0] - knots[1];
  knots.push_back(loop ? knots[1] : 2.0 * knots[steps] - knots[steps - 1]);
  knots.insert(knots.begin(), before);

  Path path{[=](double distance_m) -> std::array<Point, 4> {
    const double along =
        (loop ? distance_m - length_m * std::floor(distance_m / length_m) : distance_m) / step_m;
    const int index = std::clamp(static_cast<int>(along), 0, steps - 1);
    const double u = along - index;
    const Point* p = &knots[index];
    const Point c0 = (p[0] + 4.0 * p[1] + p[2]) / 6.0;
    const Point c1 = (p[2] - p[0]) / 2.0;
    const Point c2 = (p[0] - 2.0 * p[1] + p[2]) / 2.0;
    const Point c3 = (p[3] - p[0] + 3.0 * (p[1] - p[2])) / 6.0;
    return {c0 + u * (c1 + u * (c2 + u * c3)), (c1 + u * (2.0 * c2 + 3 * u * c3)) / step_m,
            (2.0 * c2 + 6 * u * c3) / (step_m * step_m), 6.0 * c3 / (step_m * step_m * step_m)};
  }};
  path.length_m = loop ? path.length_m : length_m;
  return path;
}

}  // namespace rangerig::hil
