#include "calibration/imu/noise_terms.h"

#include <algorithm>
#include <cmath>

namespace rangerig::calibration {
namespace {

constexpr double kFlickerFloor = 0.6643;  ///< sqrt(2 ln 2 / pi), in bias instabilities.
constexpr double kModelError = 0.03;      ///< No real part follows the three terms more closely.

/// The Allan variance is the sum of N^2 / tau, a constant, and K^2 tau / 3.
using NoiseTerms = std::array<double, 3>;

NoiseTerms term_shapes(double tau_s) { return {1 / tau_s, 1, tau_s / 3}; }

double modelled_variance(const NoiseTerms& terms, double tau_s) {
  const NoiseTerms shapes = term_shapes(tau_s);
  return terms[0] * shapes[0] + terms[1] * shapes[1] + terms[2] * shapes[2];
}

/// Least squares with no term negative, by coordinate descent. Errors are taken relative to the
/// last round's model: relative to the points, those that fell low by chance would weigh most.
NoiseTerms fitted_terms(const std::vector<AllanPoint>& curve, std::size_t axis) {
  NoiseTerms terms{};
  for (int round = 0; round < 10; ++round) {
    std::array<NoiseTerms, 3> normal{};
    NoiseTerms target{};
    for (const AllanPoint& point : curve) {
      const double variance = point.deviation[axis] * point.deviation[axis];
      const double expected = round == 0 ? variance : modelled_variance(terms, point.tau_s);
      const double weight = std::pow(expected * std::hypot(point.relative_error, kModelError), -2);
      const NoiseTerms shapes = term_shapes(point.tau_s);
      for (std::size_t row = 0; row < 3; ++row) {
        target[row] += weight * shapes[row] * variance;
        for (std::size_t column = 0; column < 3; ++column) {
          normal[row][column] += weight * shapes[row] * shapes[column];
        }
      }
    }
    for (std::size_t step = 0; step < 3000; ++step) {
      const NoiseTerms& row = normal[step % 3];
      const double miss =
          target[step % 3] - row[0] * terms[0] - row[1] * terms[1] - row[2] * terms[2];
      terms[step % 3] = std::max(terms[step % 3] + miss / row[step % 3], 0.0);
    }
  }
  return terms;
}

}  // namespace

AxisNoise fit_noise_terms(const std::vector<AllanPoint>& curve, std::size_t axis) {
  const double shortest_s = std::clamp(curve.back().tau_s / 100, 0.095, 0.49);
  std::vector<AllanPoint> used = curve;
  std::erase_if(used, [&](const AllanPoint& point) {
    return point.tau_s < shortest_s || !(point.deviation[axis] > 0);
  });
  if (used.size() < 3) {
    return {};
  }
  const NoiseTerms terms = fitted_terms(used, axis);
  double floor = HUGE_VAL;
  double floor_bound = HUGE_VAL;
  bool climbs = false;
  double walk_bound = HUGE_VAL;
  for (const AllanPoint& point : used) {
    const double highest = point.deviation[axis] * (1 + 2 * point.relative_error);
    floor = std::min(floor, std::sqrt(modelled_variance(terms, point.tau_s)));
    climbs = climbs || point.deviation[axis] * (1 - point.relative_error) > floor_bound;
    floor_bound = std::min(floor_bound, highest);
    walk_bound = std::min(walk_bound, highest * std::sqrt(3 / point.tau_s));
  }
  // A term counts as seen only where it makes up most of the curve's end.
  const double last_s = used.back().tau_s;
  const double end = modelled_variance(terms, last_s);
  const bool flattens = terms[0] / last_s < end / 4;
  const bool rises = climbs && terms[2] * last_s / 3 > end * 3 / 4;
  return {std::sqrt(terms[0]),
          {(flattens ? floor : floor_bound) / kFlickerFloor, flattens},
          {rises ? std::sqrt(terms[2]) : walk_bound, rises}};
}

}  // namespace rangerig::calibration
