#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "calibration/delays/links.h"

namespace rangerig::calibration {

/// Connected devices that fall on two sides, with every link from one side to the other. Any amount
/// can be added to one side's delays and taken from the other's, so only sums across are known.
struct TwoSides {
  std::array<std::vector<std::uint32_t>, 2> sides;  ///< The smaller first.
};

/// The groups, by the links that count, that have no ring of odd length.
[[nodiscard]] std::vector<TwoSides> two_sided_groups(const std::vector<Link>& links,
                                                     std::size_t devices);

}  // namespace rangerig::calibration
