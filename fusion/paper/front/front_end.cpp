#include "fusion/paper/front/front_end.h"

#include <algorithm>
#include <cmath>

#include "fusion/math/elementary.h"

namespace rangerig::fusion::paper {
namespace {

constexpr float kUnmeasuredAccelMps2 = 2;
constexpr float kUnknownSpeedMps = 1;
constexpr float kRoughStartSigma = 0.3F;
constexpr float kExactStartSigma = 0.01F;
constexpr float kFixDoubtM = 0.3F;

constexpr float kGivenHeightSigmaM = 0.05F;
constexpr float kUnknownHeightSigmaM = 1;
constexpr float kUnknownClimbMps = 0.3F;

/// A range that the scout trusts less than this is wild.
constexpr float kLeastWeight = 0.05F;
constexpr float kLeastRangeVarM2 = 1e-6F;
constexpr float kLargestRangeVarM2 = 1e8F;

/// Nearer to the vertical than this, the IMU's x axis points nowhere in plan.
constexpr float kShortestPlanAxis = 0.2F;

float or_else(float value, float fallback) { return std::isfinite(value) ? value : fallback; }

Xy turn_by(float angle_rad) {
  const SinCos turn = sin_cos(angle_rad);
  return {turn.cos, turn.sin};
}

/// Within half a turn of zero, where a float holds an angle finely.
float wrapped(float angle_rad) {
  const auto half_turns = static_cast<int>(angle_rad / kPi);
  const int turns = (half_turns + (half_turns > 0 ? 1 : -1)) / 2;
  return angle_rad - 2 * kPi * static_cast<float>(turns);
}

Quat about_z(Xy turn) {
  return (turn.x >= 0 ? Quat(1 + turn.x, 0, 0, turn.y) : Quat(turn.y, 0, 0, 1 - turn.x))
      .normalized();
}

/// Takes the difference in height out of a range. The steeper it is, the less it says in plan.
PlanarRange flattened(PlanarRange slant, float rise_m, float rise_var_m2) {
  const float plan_m2 = std::max(square(slant.range_m) - square(rise_m), 0.0F);
  // The variance of plan² over 4, and a floor that keeps the slope finite straight below.
  const float spread_m4 = square(slant.range_m) * slant.var_m2 + square(rise_m) * rise_var_m2;
  const float var_m2 = spread_m4 / std::max({plan_m2, std::sqrt(spread_m4), kLeastRangeVarM2});
  return {slant.anchor_m, std::sqrt(plan_m2), std::clamp(var_m2, slant.var_m2, kLargestRangeVarM2)};
}

}  // namespace

FrontEnd::FrontEnd(const Options& options)
    : options_(options), heading_rad_(or_else(options.start_heading_rad, 0)) {}

FrontEnd::Acceleration FrontEnd::unknown_acceleration() const {
  return {{}, square(options_.accel_sigma_mps2) + square(kUnmeasuredAccelMps2)};
}

std::optional<Xy> FrontEnd::given_turn() const {
  const Vec3 x_l = frame_.q_lb() * Vec3::UnitX();
  const float length = x_l.head<2>().norm();
  if (imu_has_begun_ || !std::isfinite(options_.start_heading_rad) || length < kShortestPlanAxis) {
    return std::nullopt;
  }
  return turned(turn_by(options_.start_heading_rad), (1 / length) * Xy{x_l.x(), -x_l.y()});
}

FrontEnd::Acceleration FrontEnd::add_imu(const ImuReading& reading, float dt_s, bool unbroken) {
  const float var_m2ps4 = square(options_.accel_sigma_mps2);
  if (!options_.has_front_end()) {
    const float rate_radps = 0.5F * (yaw_rate_radps_ + reading.rate_b_radps.z());
    heading_rad_ = wrapped(heading_rad_ + (unbroken ? dt_s * rate_radps : 0));
    yaw_rate_radps_ = reading.rate_b_radps.z();
    const Xy force_b_mps2{reading.force_b_mps2.x(), reading.force_b_mps2.y()};
    return {turned(force_b_mps2, turn_by(heading_rad_)), var_m2ps4};
  }
  if (!unbroken) {
    frame_.begin(reading);
    alignment_.begin(given_turn());
    imu_has_begun_ = true;
    return unknown_acceleration();
  }
  const bool was_ready = frame_.ready();
  const Xy before_l_mps2 = frame_.accel_l_mps2();
  frame_.add(reading, dt_s);
  if (!frame_.ready()) {
    if (was_ready) {
      alignment_.begin(std::nullopt);
    }
    return unknown_acceleration();
  }
  const Xy accel_l_mps2 = frame_.accel_l_mps2();
  alignment_.add_accel(0.5F * (before_l_mps2 + accel_l_mps2), dt_s);
  return {alignment_.accel_w_mps2(accel_l_mps2),
          var_m2ps4 + alignment_.accel_var_m2ps4(accel_l_mps2)};
}

FrontEnd::Verdict FrontEnd::add_range(const RangeSample& sample, std::int64_t now_ns) {
  const float noise_m2 =
      sample.range_var_m2 > 0 ? sample.range_var_m2 : square(options_.range_sigma_m);
  const PlanarRange slant{
      {sample.anchor_w_m[0], sample.anchor_w_m[1]},
      std::max(sample.range_m, 0.0F),
      std::clamp(noise_m2 + square(sample.anchor_sigma_m), kLeastRangeVarM2, kLargestRangeVarM2)};
  anchor_height_m_ = sample.anchor_w_m[2];
  if (!options_.has_front_end()) {
    if (start()) {
      return {Outcome::fused, 1, slant};
    }
    scout_.add(sample, now_ns);
    return {Outcome::starting};
  }

  const RangeUpdate seen = scout_.add(sample, now_ns);
  const Estimate& scout = scout_.estimate();
  if (seen.outcome == Outcome::starting) {
    alignment_.lose_track();
  }
  if (!scout.valid && options_.has_start() && seen.outcome == Outcome::starting) {
    // Too few anchors for a fix, or not yet; but from a given start even one is of use.
    const float rise_m = or_else(options_.height_m, anchor_height_m_) - anchor_height_m_;
    return {Outcome::fused, 1, flattened(slant, rise_m, square(kGivenHeightSigmaM))};
  }
  if (seen.outcome != Outcome::fused && seen.outcome != Outcome::gated) {
    return {seen.outcome};
  }
  PlanarRange range =
      flattened(slant, scout.position_w_m[2] - anchor_height_m_, scout.position_cov_w_m2[5]);
  if (seen.outcome == Outcome::gated || !(seen.weight >= kLeastWeight)) {
    return {Outcome::gated, 0, range};
  }
  if (frame_.ready()) {
    alignment_.add_position(scout_state().position_m,
                            0.5F * (scout.position_cov_w_m2[0] + scout.position_cov_w_m2[3]));
  }
  range.var_m2 /= seen.weight;
  return {Outcome::fused, seen.weight, range};
}

PlanarState FrontEnd::scout_state() const {
  const Estimate& scout = scout_.estimate();
  return {{scout.position_w_m[0], scout.position_w_m[1]},
          {scout.velocity_w_mps[0], scout.velocity_w_mps[1]},
          {square(kFixDoubtM), square(kFixDoubtM)},
          {square(kUnknownSpeedMps), square(kUnknownSpeedMps)}};
}

std::optional<PlanarState> FrontEnd::fix() const {
  if (!options_.has_front_end() || !scout_.estimate().valid) {
    return std::nullopt;
  }
  return scout_state();
}

std::optional<PlanarState> FrontEnd::start() const {
  if (!options_.has_start() && !scout_.estimate().valid) {
    return std::nullopt;
  }
  const float usual_sigma = options_.has_front_end() ? kRoughStartSigma : kExactStartSigma;
  const float given_var = square(or_else(options_.start_sigma_m, usual_sigma));
  const auto velocity_var = [&](float given_mps) {
    return square(std::isfinite(given_mps) ? or_else(options_.start_velocity_sigma_mps, usual_sigma)
                                           : kUnknownSpeedMps);
  };
  PlanarState state = scout_state();
  if (options_.has_start()) {
    state.position_m = {options_.start_x_m, options_.start_y_m};
    state.position_var_m2 = {given_var, given_var};
  }
  state.velocity_mps = {or_else(options_.start_vx_mps, 0), or_else(options_.start_vy_mps, 0)};
  state.velocity_var_m2ps2 = {velocity_var(options_.start_vx_mps),
                              velocity_var(options_.start_vy_mps)};
  return state;
}

std::optional<Quat> FrontEnd::q_wb() const {
  if (!options_.has_front_end()) {
    return about_z(turn_by(heading_rad_));
  }
  const std::optional<Xy> turn = alignment_.turn();
  if (!turn || !frame_.ready()) {
    return std::nullopt;
  }
  return about_z(*turn) * frame_.q_lb();
}

void FrontEnd::complete(Estimate& estimate, bool imu_is_live) const {
  const Estimate& scout = scout_.estimate();
  if (options_.has_front_end() && scout.valid) {
    estimate.height = scout.height;
    estimate.position_w_m[2] = scout.position_w_m[2];
    estimate.velocity_w_mps[2] = scout.velocity_w_mps[2];
    estimate.position_cov_w_m2[5] = scout.position_cov_w_m2[5];
    estimate.velocity_var_w_m2ps2[2] = scout.velocity_var_w_m2ps2[2];
  } else {
    const bool given = std::isfinite(options_.height_m);
    estimate.height = given ? HeightStatus::given : HeightStatus::unobservable;
    estimate.position_w_m[2] = given ? options_.height_m : anchor_height_m_;
    estimate.position_cov_w_m2[5] = square(given ? kGivenHeightSigmaM : kUnknownHeightSigmaM);
    estimate.velocity_var_w_m2ps2[2] = square(kUnknownClimbMps);
  }
  if (const std::optional<Quat> q = q_wb(); q && imu_is_live) {
    estimate.has_attitude = true;
    estimate.q_wb = {q->w(), q->x(), q->y(), q->z()};
  }
}

}  // namespace rangerig::fusion::paper
