#pragma once

#include <array>
#include <vector>

#include "fusion/correction/bias_curve.h"

namespace rangerig::calibration {

struct SplinePoint {
  fusion::KnotSpan span;
  double value_m = 0;
  double weight = 0;  ///< How many independent ranges it is worth.
};

using KnotValues = std::array<double, fusion::kCurveKnots>;

/// The knots that follow the points under a Cauchy loss, with a prior against slope and bending
/// that takes over where points are few. `sigma_m` is the scatter of one range.
[[nodiscard]] KnotValues fit_spline(const std::vector<SplinePoint>& points, double sigma_m,
                                    KnotValues start_m);

}  // namespace rangerig::calibration
