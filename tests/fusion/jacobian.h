#pragma once

#include <gtest/gtest.h>

#include <functional>

#include "fusion/state/belief.h"

namespace rangerig::fusion {

/// Compares `slope(index)` with the central difference of `value(index, nudge)`, for every state:
/// so a term that is missing fails as surely as one that is wrong.
inline void expect_jacobian(int size, const std::function<float(int, float)>& value,
                            const std::function<float(int)>& slope, float tolerance) {
  constexpr float kNudge = 0.01F;
  for (int index = 0; index < size; ++index) {
    const float difference = (value(index, kNudge) - value(index, -kNudge)) / (2 * kNudge);
    EXPECT_NEAR(slope(index), difference, tolerance) << "by state " << index;
  }
}

}  // namespace rangerig::fusion
