#pragma once

#include <cstdint>
#include <vector>

#include "calibration/model.h"

namespace rangerig::calibration {

/// No calibration claims less noise. Estimators take it as white, which a range's error is not.
inline constexpr double kLeastRangeSigmaM = 0.03;

/// Beyond these a common offset, or a power, distance or diagnostic, is corrupt.
inline constexpr double kLargestOffsetM = 1e3;
inline constexpr double kLargestFeature = 1e5;

struct BiasOptions {
  /// With none: the power that explains the errors better, or distance if there is no power.
  fusion::CurveAxis against = fusion::CurveAxis::none;
};

/// `base` with a curve fitted to what its delays leave, in place of any that it had. Rows that are
/// labelled blocked, or that the base's network takes for blocked, do not count. Throws an
/// InputError if the rest are too few or absurd, or lack the power that was asked for.
[[nodiscard]] Model fit_bias(const Dataset& dataset, const Model& base,
                             const BiasOptions& options = {});

/// The ranges nearest to one knot of a curve.
struct BiasBin {
  double x = 0;  ///< The knot.
  std::int64_t rows = 0;
  double median_m = db::kAbsent;  ///< Of their errors before the curve, as are the next two.
  double low_m = db::kAbsent;     ///< At 16 %.
  double high_m = db::kAbsent;    ///< At 84 %.
};

/// One for each knot of the model's curve.
[[nodiscard]] std::vector<BiasBin> bias_bins(const Dataset& dataset, const Model& model);

}  // namespace rangerig::calibration
