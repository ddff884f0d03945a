#include "fusion/inertial/heading_bank.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "fusion/math/elementary.h"
#include "fusion/math/rotation.h"

namespace rangerig::fusion {
namespace {

using Member = HeadingBank::Member;

constexpr float kSpacingRad = 2 * kPi / HeadingBank::kHeadings;

/// Successive ranges share their errors, so each is less evidence than its likelihood claims.
constexpr float kEvidenceShare = 0.5F;
constexpr float kBeatenLogWeight = -10;

/// The cosine of half of 10°: closer attitudes count as the same.
constexpr float kSameAttitude = 0.9962F;

Pose pose_of(const Member& member) {
  const Belief& belief = member.hypothesis.belief;
  return {belief.mean3(state::kPosition), belief.mean3(state::kVelocity), member.q_wb};
}

HeadingBank::Forecast forecast_member(const Member& member, const ImuReading& reading, float dt_s) {
  const Belief& belief = member.hypothesis.belief;
  Pose pose = pose_of(member);
  Stride stride = member.stride;
  integrate(pose, stride, belief, reading, dt_s);

  const Vec3 rate_b_radps = reading.rate_b_radps - belief.mean3(state::kGyroBias);
  const Vec3 acceleration_w_mps2 =
      pose.q_wb * (reading.force_b_mps2 - belief.mean3(state::kAccelBias)) -
      Vec3(0, 0, kGravityMps2);
  Kinematics kinematics = kinematics_of(belief);
  kinematics.position_w_m = pose.position_w_m;
  kinematics.velocity_w_mps = pose.velocity_w_mps +
                              pose.q_wb * rate_b_radps.cross(belief.mean3(state::kLeverArm)) +
                              acceleration_w_mps2 * belief.mean(state::kImuDelay);
  kinematics.position_cov_m2.diagonal() +=
      stride.dt_s * (2 * kinematics.cross_cov_m2ps + stride.dt_s * kinematics.velocity_var_m2ps2);
  kinematics.cross_cov_m2ps += stride.dt_s * kinematics.velocity_var_m2ps2;
  return {kinematics, pose.q_wb};
}

}  // namespace

void HeadingBank::start(const Belief& belief, const Leveller& leveller, const Settings& settings) {
  clear();
  for (int heading = 0; heading < kHeadings; ++heading) {
    const Quat turn = rotation_by({0, 0, kSpacingRad * static_cast<float>(heading)});
    add_member(belief, {turn * leveller.q_wb(), leveller.tilt_sigma_rad(), 0.4F * kSpacingRad},
               settings);
  }
}

void HeadingBank::start(const Belief& belief, const StatedAttitude& attitude,
                        const Settings& settings) {
  clear();
  add_member(belief, attitude, settings);
}

void HeadingBank::add_member(const Belief& belief, const StatedAttitude& attitude,
                             const Settings& settings) {
  Member& member = storage_[count_];
  member.hypothesis = {belief};
  add_inertial_states(member.hypothesis.belief, attitude.tilt_sigma_rad, attitude.heading_sigma_rad,
                      settings);
  member.q_wb = attitude.q_wb;
  member.stride = {};
  member.log_weight = 0;
  ranking_[count_++] = &member;
}

void HeadingBank::integrate(const ImuReading& reading, float dt_s) {
  for (Member* member : std::span(ranking_).first(count_)) {
    Belief& belief = member->hypothesis.belief;
    Pose pose = pose_of(*member);
    fusion::integrate(pose, member->stride, belief, reading, dt_s);
    belief.set_mean3(state::kPosition, pose.position_w_m);
    belief.set_mean3(state::kVelocity, pose.velocity_w_mps);
    member->q_wb = pose.q_wb;
  }
}

void HeadingBank::propagate(const RangeAiding& aiding, const Settings& settings) {
  for (Member* member : members()) {
    Belief& belief = member->hypothesis.belief;
    const Stride stride = std::exchange(member->stride, {});
    fusion::propagate(belief, stride);
    add_imu_noise(belief, stride.dt_s, settings);
    aiding.age(member->hypothesis, stride.dt_s);
    absorb_attitude_error(member->q_wb, belief);
  }
  drop_unsound();
}

void HeadingBank::judge() {
  drop_unsound();
  if (empty()) {
    return;
  }
  for (Member*& member : std::span(ranking_).first(count_)) {
    absorb_attitude_error(member->q_wb, member->hypothesis.belief);
    member->log_weight += kEvidenceShare * member->hypothesis.log_likelihood;
    if (member->log_weight > leader().log_weight) {
      std::swap(member, ranking_.front());
    }
  }
  const float best = std::exchange(leader().log_weight, 0);
  int kept = 1;
  for (Member* member : members().subspan(1)) {
    member->log_weight -= best;
    if (member->log_weight > kBeatenLogWeight &&
        std::abs(member->q_wb.dot(leader().q_wb)) < kSameAttitude) {
      ranking_[kept++] = member;
    }
  }
  count_ = kept;
}

void HeadingBank::drop_unsound() {
  int kept = 0;
  for (Member* member : members()) {
    if (member->hypothesis.belief.sound()) {
      ranking_[kept++] = member;
    }
  }
  count_ = kept;
}

HeadingBank::Forecast HeadingBank::forecast(const ImuReading& reading, float dt_s) const {
  Forecast mixture = forecast_member(leader(), reading, dt_s);
  Kinematics& sum = mixture.kinematics;
  float total = exponential(leader().log_weight);
  for (const Member* member : members().subspan(1)) {
    const Kinematics next = forecast_member(*member, reading, dt_s).kinematics;
    const float weight = exponential(member->log_weight);
    total += weight;
    const float share = weight / total;
    const Vec3 apart_m = next.position_w_m - sum.position_w_m;
    const Vec3 apart_mps = next.velocity_w_mps - sum.velocity_w_mps;
    sum.position_w_m += share * apart_m;
    sum.velocity_w_mps += share * apart_mps;
    sum.position_cov_m2 += share * (next.position_cov_m2 - sum.position_cov_m2 +
                                    (1 - share) * apart_m * apart_m.transpose());
    sum.velocity_var_m2ps2 += share * (next.velocity_var_m2ps2 - sum.velocity_var_m2ps2 +
                                       (1 - share) * apart_mps.cwiseAbs2());
    sum.cross_cov_m2ps += share * (next.cross_cov_m2ps - sum.cross_cov_m2ps +
                                   (1 - share) * apart_m.cwiseProduct(apart_mps));
  }
  return mixture;
}

}  // namespace rangerig::fusion
