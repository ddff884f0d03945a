#pragma once

#include <bit>
#include <cmath>
#include <cstdint>

/// The messages of the factor graph. Each is a one-dimensional Gaussian.
namespace rangerig::fusion::paper {

struct Gaussian {
  float mean;
  float var;
};

/// The form in which Gaussians multiply by adding. All zero is no message.
struct Information {
  float weight;  ///< 1 / variance
  float pull;    ///< mean / variance
};

/// Below this D counts as zero: the message would weigh nothing, and its terms could overflow.
inline constexpr float kLeastSquareM2 = 1e-6F;

/// `condition ? a : b` with no branch, which would stop a loop from being vectorised.
constexpr float choose(bool condition, float a, float b) {
  const std::int32_t mask = -static_cast<std::int32_t>(condition);
  return std::bit_cast<float>((std::bit_cast<std::int32_t>(a) & mask) |
                              (std::bit_cast<std::int32_t>(b) & ~mask));
}

/// Through the factor z² = Δx² + Δy²: the size of the offset along one axis, from the range and
/// the offset along the other. It is the expansion of √D to second order, D = z² − Δx².
///
/// [35] prints σz² in both terms of the mean, where the second is σΔx². [36] prints its squared
/// terms with −1/4, which can make the variance negative; a Gaussian's have +1/2.
inline Information through_range(Gaussian range, Gaussian offset) {
  const float z2 = range.mean * range.mean;
  const float x2 = offset.mean * offset.mean;
  const bool real = z2 - x2 > kLeastSquareM2;  // Otherwise there is no message.
  const float d = choose(real, z2 - x2, 1);
  const float inverse = 1 / d;
  const float from_range = x2 * range.var * inverse;
  const float from_offset = z2 * offset.var * inverse;
  const float bend = 0.5F * (from_range + from_offset) * inverse;
  const float mean = std::sqrt(d) * (1 - bend);  // [35]
  // [36]: the second-order terms are a perfect square, twice that of the shift in the mean.
  const float var = (z2 * range.var + x2 * offset.var) * inverse + 2 * d * bend * bend;
  const float weight = 1 / var;
  return {choose(real, weight, 0), choose(real, weight * mean, 0)};
}

/// [20]
constexpr Gaussian predict_velocity(Gaussian velocity, Gaussian accel, float t) {
  return {velocity.mean + accel.mean * t, velocity.var + accel.var * t * t};
}

/// [26], which takes the velocities before and after the step as independent.
constexpr Gaussian predict_position(Gaussian position, Gaussian before, Gaussian after, float t) {
  return {position.mean + 0.5F * t * (before.mean + after.mean),
          position.var + 0.25F * t * t * (before.var + after.var)};
}

/// [46]: from the ranges' word x₂ on the position, back through the step to the velocity. The
/// variances are those before the step. Both messages are relative to the prediction, which turns
/// the mean 2 (x₂ − x) / t − v into 2 (x₂ − x⁻) / t. It holds for t = 0 and for no message too.
constexpr Information to_velocity(Information position, float position_var, float velocity_var,
                                  float t) {
  const float scale = t / (4 + position.weight * (4 * position_var + velocity_var * t * t));
  return {scale * t * position.weight, scale * 2 * position.pull};
}

/// [48], [50]: a prediction times a message that is relative to it.
constexpr Gaussian posterior(Gaussian predicted, Information message) {
  const float var = predicted.var / (1 + predicted.var * message.weight);
  return {predicted.mean + var * message.pull, var};
}

}  // namespace rangerig::fusion::paper
