#pragma once

#include <algorithm>

namespace rangerig::db {

/// An interval between two records is a gap if it is longer than this.
[[nodiscard]] inline double gap_threshold_s(double usual_interval_s) {
  return std::max(0.1, 5 * usual_interval_s);
}

}  // namespace rangerig::db
