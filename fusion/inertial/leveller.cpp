#include "fusion/inertial/leveller.h"

#include <algorithm>

#include "fusion/math/rotation.h"

namespace rangerig::fusion {
namespace {

constexpr float kShortestSpanS = 0.45F;  // About one step of a walker.
constexpr float kLongestSpanS = 2;

/// A change of velocity within the span is mistaken for tilt.
constexpr float kVelocityChangeMps = 0.6F;

}  // namespace

void Leveller::add(const ImuReading& reading, float dt_s) {
  span_s_ = std::min(span_s_ + dt_s, kLongestSpanS);
  mean_force_b_mps2_ = rotation_by(-dt_s * reading.rate_b_radps) * mean_force_b_mps2_;
  mean_force_b_mps2_ += (dt_s / span_s_) * (reading.force_b_mps2 - mean_force_b_mps2_);
}

bool Leveller::ready() const {
  // A dead sensor, or one in other units, does not read gravity.
  const float gravities = mean_force_b_mps2_.norm() / kGravityMps2;
  return span_s_ >= kShortestSpanS && gravities > 0.7F && gravities < 1.3F;
}

Quat Leveller::q_wb() const { return level_attitude(mean_force_b_mps2_); }

float Leveller::tilt_sigma_rad() const {
  return 0.03F + kVelocityChangeMps / (kGravityMps2 * span_s_);
}

}  // namespace rangerig::fusion
