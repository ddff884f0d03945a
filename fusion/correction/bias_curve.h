#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "fusion/correction/diagnostics.h"

namespace rangerig::fusion {

enum class CurveAxis : std::uint32_t { none = 0, rx_power = 1, fp_power = 2, distance = 3 };
inline constexpr std::array<std::string_view, 4> kCurveAxisNames{"none", "rx_power", "fp_power",
                                                                 "distance"};
inline constexpr int kCurveKnots = 24;

/// Bias and noise at evenly spaced knots from `low` to `high`, in dBm or m. Both are straight
/// between knots and level beyond the ends.
struct BiasCurve {
  CurveAxis axis = CurveAxis::none;
  float low = 0;
  float high = 0;
  std::array<float, kCurveKnots> bias_m{};
  std::array<float, kCurveKnots> sigma_m{};
  float fallback_bias_m = 0;  ///< For a range that comes without the power.
  float fallback_sigma_m = 0;
};

struct CurvePoint {
  float bias_m = 0;
  float sigma_m = kUnset;
  bool outside = false;  ///< Well beyond either end, or with no place on the axis.
};

/// `share` of the way from knot `index` to the next; that one exists, whatever the curve holds.
struct KnotSpan {
  int index = 0;
  float share = 0;
};
[[nodiscard]] KnotSpan knot_span(const BiasCurve& curve, float x);

/// Where a range, less its antenna delays, lies on that axis; unset if the module does not say.
[[nodiscard]] float axis_value(CurveAxis axis, float range_m, const Diagnostics& diagnostics);

[[nodiscard]] CurvePoint curve_at(const BiasCurve& curve, float x);

}  // namespace rangerig::fusion
