#include "fusion/paper/front/level_frame.h"

#include <algorithm>

#include "fusion/math/rotation.h"

namespace rangerig::fusion::paper {
namespace {

constexpr float kFirstMeanS = 0.5F;
constexpr float kTiltTimeS = 8;

/// Damps the loop of tilt and gyroscope bias by about 0.7.
constexpr float kBiasTimeS = 2 * kTiltTimeS;
constexpr float kLargestBiasRadps = 0.1F;

}  // namespace

void LevelFrame::begin(const ImuReading& reading) {
  leveller_ = {};
  last_ = reading;
  q_lb_ = level_attitude(reading.force_b_mps2);
  levelled_s_ = 0;
}

void LevelFrame::add(const ImuReading& reading, float dt_s) {
  const Vec3 rate_b_radps = 0.5F * (last_.rate_b_radps + reading.rate_b_radps) - rate_bias_b_radps_;
  last_ = reading;
  q_lb_ = q_lb_ * rotation_by(dt_s * rate_b_radps);
  leveller_.add(reading, dt_s);
  if (!leveller_.ready()) {
    levelled_s_ = 0;
  } else if (!ready()) {
    const Vec3 up_b = leveller_.q_wb().conjugate() * Vec3::UnitZ();
    q_lb_ = level_attitude(q_lb_ * up_b) * q_lb_;
    levelled_s_ = kFirstMeanS;
  } else {
    levelled_s_ = std::min(levelled_s_ + dt_s, kTiltTimeS);
    const Xy lean_rad = (dt_s / (levelled_s_ * kGravityMps2)) * accel_l_mps2();
    const Vec3 correction_l_rad(lean_rad.y, -lean_rad.x, 0);
    q_lb_ = rotation_by(correction_l_rad) * q_lb_;
    if (levelled_s_ == kTiltTimeS) {
      rate_bias_b_radps_ -= q_lb_.conjugate() * correction_l_rad / kBiasTimeS;
      rate_bias_b_radps_ =
          rate_bias_b_radps_.cwiseMin(kLargestBiasRadps).cwiseMax(-kLargestBiasRadps);
    }
  }
  q_lb_.normalize();
}

Xy LevelFrame::accel_l_mps2() const {
  const Vec3 force_l_mps2 = q_lb_ * last_.force_b_mps2;
  return {force_l_mps2.x(), force_l_mps2.y()};
}

}  // namespace rangerig::fusion::paper
