#pragma once

#include <algorithm>
#include <vector>

#include "db/records.h"

namespace rangerig::calibration {

/// The value that `share` of them lie below, in linear time; absent if there are none. It reorders
/// them.
[[nodiscard]] inline double quantile_of(std::vector<double>& values, double share) {
  if (values.empty()) {
    return db::kAbsent;
  }
  const double place = share * static_cast<double>(values.size() - 1);
  const auto below = values.begin() + static_cast<std::ptrdiff_t>(place);
  std::nth_element(values.begin(), below, values.end());
  const double rest = place - static_cast<double>(below - values.begin());
  return rest > 0 ? *below + rest * (*std::min_element(below + 1, values.end()) - *below) : *below;
}

}  // namespace rangerig::calibration
