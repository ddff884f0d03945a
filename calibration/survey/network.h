#pragma once

#include <complex>
#include <cstdint>
#include <string>
#include <vector>

/// What the parts of the survey share: the measured pairs, and a layout that may explain them.
namespace rangerig::calibration {

/// A place in the plan, x + iy, so that turning is multiplying.
using PlanPoint = std::complex<double>;

/// All the ranges between two anchors, in both directions.
struct AnchorPair {
  std::size_t a = 0;
  std::size_t b = 0;
  double range_m = 0;   ///< The median.
  double spread_m = 0;  ///< Between the quartiles.
  std::int64_t rows = 0;
};

struct AnchorNetwork {
  std::vector<std::string> ids;
  std::vector<double> heights_m;
  std::vector<AnchorPair> pairs;
};

struct Layout {
  std::vector<PlanPoint> places_m;
  double offset_m = 0;  ///< By which every range reads long.
  double cost = 0;      ///< The ranges' negative log likelihood, but for a constant.
};

/// The scale of the Cauchy loss: what a UWB range is off by on a clear path, however many rows
/// are averaged.
inline constexpr double kPairErrorM = 0.1;

/// A pair that is off by more is called an outlier.
inline constexpr double kPairOutlierM = 0.3;

/// Measured minus predicted.
[[nodiscard]] double residual_m(const AnchorNetwork& network, const Layout& layout,
                                const AnchorPair& pair);

/// The Cauchy loss, and a second one for an outlier that is short. A blocked path only lengthens a
/// range, so a layout that needs short outliers is the less likely.
[[nodiscard]] double pair_cost(double error_m);
[[nodiscard]] double layout_cost(const AnchorNetwork& network, const Layout& layout);

/// The pair's distance in the plan, were its range right but for `offset_m`.
[[nodiscard]] double plan_distance_m(const AnchorNetwork& network, const AnchorPair& pair,
                                     double offset_m);

/// `places_m` shifted, turned and, if that is closer, mirrored onto `target_m`. Targets that are
/// NaN do not count; at least one must.
[[nodiscard]] std::vector<PlanPoint> laid_over(std::vector<PlanPoint> places_m,
                                               const std::vector<PlanPoint>& target_m);

/// Throws an InputError unless the pairs hold every anchor in place. It names the anchors that
/// could move, and a pair to measure.
void require_rigid(const AnchorNetwork& network);

}  // namespace rangerig::calibration
