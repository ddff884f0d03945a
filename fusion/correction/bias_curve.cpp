#include "fusion/correction/bias_curve.h"

#include <algorithm>
#include <cmath>

namespace rangerig::fusion {

KnotSpan knot_span(const BiasCurve& curve, float x) {
  constexpr float kLast = kCurveKnots - 1;
  const float place = (x - curve.low) / (curve.high - curve.low) * kLast;
  if (!(place > 0)) {
    return {};
  }
  const int index = static_cast<int>(std::min(place, kLast - 1));
  return {index, std::min(place, kLast) - static_cast<float>(index)};
}

float axis_value(CurveAxis axis, float range_m, const Diagnostics& diagnostics) {
  switch (axis) {
    case CurveAxis::rx_power:
      return received_power_dbm(diagnostics);
    case CurveAxis::fp_power:
      return first_path_power_dbm(diagnostics);
    case CurveAxis::distance:
      return range_m;
    default:
      return kUnset;
  }
}

CurvePoint curve_at(const BiasCurve& curve, float x) {
  if (curve.axis == CurveAxis::none) {
    return {};
  }
  if (!std::isfinite(x)) {
    return {curve.fallback_bias_m, curve.fallback_sigma_m, true};
  }
  const KnotSpan span = knot_span(curve, x);
  const auto between = [&](const std::array<float, kCurveKnots>& knots) {
    return knots[span.index] + span.share * (knots[span.index + 1] - knots[span.index]);
  };
  const float margin = std::max(0.2F * (curve.high - curve.low), 2.0F);
  return {between(curve.bias_m), between(curve.sigma_m),
          x < curve.low - margin || x > curve.high + margin};
}

}  // namespace rangerig::fusion
