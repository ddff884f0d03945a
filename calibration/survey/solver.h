#pragma once

#include <array>

#include "calibration/survey/network.h"

/// The survey's numerical core. Its source alone includes Ceres and Eigen.
namespace rangerig::calibration {

enum class Offset : std::uint8_t { held, fitted };

/// Descends from `start` to the nearest minimum of a Cauchy loss. The cost that comes back is
/// always that of `layout_cost`, whatever `loss_scale_m`.
[[nodiscard]] Layout refine_layout(const AnchorNetwork& network, Layout start, Offset offset,
                                   double loss_scale_m = kPairErrorM);

/// A pair's error, from the residuals that are no outliers. It tends to kPairErrorM as there are
/// fewer pairs to spare.
[[nodiscard]] double pair_sigma_m(const AnchorNetwork& network, const Layout& layout);

struct LayoutDoubt {
  std::vector<std::array<double, 3>> places_m2;  ///< xx, xy, yy.
  double offset_sigma_m = 0;

  /// For each pair, from 0 to 1: how far the other pairs check it.
  std::vector<double> redundancy;
};

/// To first order, about the layout's own centre and bearing, so that no anchor is favoured.
/// It includes the doubt about the offset, whether or not that was fitted.
[[nodiscard]] LayoutDoubt layout_doubt(const AnchorNetwork& network, const Layout& layout);

}  // namespace rangerig::calibration
