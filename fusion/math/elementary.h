#pragma once

#include <cstdint>

/// C libraries disagree in the last bit of exp, log and sin. These use only the operations that
/// IEEE 754 fixes, so they give the same bits everywhere, within a few parts in 10^7 of the truth.
namespace rangerig::fusion {

inline constexpr float kPi = 3.14159265F;

constexpr float square(float x) { return x * x; }

/// Zero below -87, and no larger than at 88.
[[nodiscard]] float exponential(float x);

/// For finite x. Anything below the smallest normal number counts as that number.
[[nodiscard]] float logarithm(float x);

struct SinCos {
  float sin;
  float cos;
};

/// Accurate up to 1000 rad. Beyond 10^6 rad, where a float holds no phase, it answers as for zero.
[[nodiscard]] SinCos sin_cos(float angle_rad);

/// Negative if `to_ns` is the earlier. It cannot overflow, whatever the two times.
[[nodiscard]] float seconds_between(std::int64_t from_ns, std::int64_t to_ns);

}  // namespace rangerig::fusion
