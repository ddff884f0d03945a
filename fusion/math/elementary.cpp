#include "fusion/math/elementary.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <initializer_list>
#include <limits>

namespace rangerig::fusion {
namespace {

// Each constant is split so that a small whole multiple of its first part is exact.
constexpr float kLn2High = 0.693359375F;
constexpr float kLn2Low = -2.12194440e-4F;
constexpr float kHalfPiHigh = 1.5703125F;
constexpr float kHalfPiLow = 4.83826795e-4F;

constexpr int kMantissaBits = 23;
constexpr int kExponentBias = 127;

int nearest_whole(float x) { return static_cast<int>(x < 0 ? x - 0.5F : x + 0.5F); }

/// Coefficients run from the highest power down.
float polynomial(float x, std::initializer_list<float> coefficients) {
  float sum = 0;
  for (const float coefficient : coefficients) {
    sum = sum * x + coefficient;
  }
  return sum;
}

}  // namespace

float exponential(float x) {
  if (!(x > -87.0F)) {
    return 0;
  }
  x = std::min(x, 88.0F);
  const int doublings = nearest_whole(x * 1.44269504F);
  const auto n = static_cast<float>(doublings);
  const float rest = (x - n * kLn2High) - n * kLn2Low;
  return std::bit_cast<float>((doublings + kExponentBias) << kMantissaBits) *
         polynomial(rest, {1.0F / 5040, 1.0F / 720, 1.0F / 120, 1.0F / 24, 1.0F / 6, 0.5F, 1, 1});
}

float logarithm(float x) {
  const auto bits = std::bit_cast<std::int32_t>(std::max(x, std::numeric_limits<float>::min()));
  int doublings = (bits >> kMantissaBits) - kExponentBias;
  auto mantissa = std::bit_cast<float>(bits - doublings * (1 << kMantissaBits));
  if (mantissa > 1.41421356F) {
    mantissa *= 0.5F;
    ++doublings;
  }
  // log m = 2 artanh((m - 1) / (m + 1))
  const float s = (mantissa - 1) / (mantissa + 1);
  const float rest = 2 * s * polynomial(s * s, {1.0F / 9, 1.0F / 7, 1.0F / 5, 1.0F / 3, 1});
  const auto n = static_cast<float>(doublings);
  return n * kLn2High + (rest + n * kLn2Low);
}

SinCos sin_cos(float angle_rad) {
  if (!(std::abs(angle_rad) < 1e6F)) {
    return {0, 1};
  }
  const int quarters = nearest_whole(angle_rad * (2 / kPi));
  const auto n = static_cast<float>(quarters);
  const float x = (angle_rad - n * kHalfPiHigh) - n * kHalfPiLow;
  const float s = x * polynomial(x * x, {1.0F / 362880, -1.0F / 5040, 1.0F / 120, -1.0F / 6, 1});
  const float c = polynomial(x * x, {1.0F / 40320, -1.0F / 720, 1.0F / 24, -0.5F, 1});
  switch (quarters & 3) {
    case 0:
      return {s, c};
    case 1:
      return {c, -s};
    case 2:
      return {-s, -c};
    default:
      return {-c, s};
  }
}

float seconds_between(std::int64_t from_ns, std::int64_t to_ns) {
  const std::uint64_t span_ns = static_cast<std::uint64_t>(std::max(from_ns, to_ns)) -
                                static_cast<std::uint64_t>(std::min(from_ns, to_ns));
  const float span_s = static_cast<float>(span_ns) / 1e9F;
  return to_ns < from_ns ? -span_s : span_s;
}

}  // namespace rangerig::fusion
