#pragma once

#include "calibration/survey/network.h"

namespace rangerig::calibration {

struct LayoutSearch {
  std::vector<Layout> minima;  ///< Distinct, the best fit first.
  bool offset_fitted = false;
  double free_offset_m = 0;  ///< What the offset comes to when it is fitted.
};

/// Looks for every layout that fits well: from seeded restarts, from `guess_m` (NaN where there is
/// none), and by folding parts of the best ones over. The common offset trades against the
/// layout's size, so it is kept only where the ranges show it at the 5 % level.
[[nodiscard]] LayoutSearch search_layouts(const AnchorNetwork& network,
                                          const std::vector<PlanPoint>& guess_m);

/// How far each anchor of `other` is from its place in `layout`, once laid over it.
[[nodiscard]] std::vector<double> shifts_m(const Layout& layout, const Layout& other);

}  // namespace rangerig::calibration
