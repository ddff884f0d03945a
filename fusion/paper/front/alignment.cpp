#include "fusion/paper/front/alignment.h"

#include <algorithm>
#include <cmath>

#include "fusion/math/elementary.h"

namespace rangerig::fusion::paper {
namespace {

constexpr float kAlignmentStepS = 0.095F;
constexpr float kLongestUnaidedS = 2;

constexpr float kAnyHeadingVar = 0.5F;  // Of the cosine of any angle.
constexpr float kGivenHeadingSigmaRad = 0.1F;
constexpr float kKnownHeadingSigmaRad = 0.25F;
constexpr float kOffsetSigmaMps2 = 0.5F;

// Random walks, for each √s.
constexpr float kVelocityWalkMps = 0.1F;
constexpr float kHeadingWalkRad = 0.02F;
constexpr float kOffsetWalkMps2 = 0.05F;

/// The scout's errors last for several steps, so each of its positions counts for less.
constexpr float kScoutVarFactor = 3;

}  // namespace

void Alignment::assign(Pair at, Xy mean, float var) {
  mean_.segment<2>(at) << mean.x, mean.y;
  cov_.middleRows<2>(at).setZero();
  cov_.middleCols<2>(at).setZero();
  cov_(at, at) = cov_(at + 1, at + 1) = var;
}

void Alignment::begin(std::optional<Xy> turn) {
  assign(turn_pair, turn.value_or(Xy{}), turn ? square(kGivenHeadingSigmaRad) : kAnyHeadingVar);
  assign(offset_pair, {}, square(kOffsetSigmaMps2));
  tracking_ = false;
}

void Alignment::add_accel(Xy accel_l_mps2, float dt_s) {
  tracking_ = tracking_ && dt_s_ < kLongestUnaidedS;
  if (tracking_) {
    shift_l_m_ = shift_l_m_ + dt_s * (change_l_mps_ + 0.5F * dt_s * accel_l_mps2);
    change_l_mps_ = change_l_mps_ + dt_s * accel_l_mps2;
    dt_s_ += dt_s;
  }
}

void Alignment::propagate() {
  const auto by_turn = [](Xy v) { return (Eigen::Matrix2f() << v.x, -v.y, v.y, v.x).finished(); };
  decltype(cov_) transition = decltype(cov_)::Identity();
  transition.block<2, 2>(position_pair, turn_pair) = by_turn(shift_l_m_);
  transition.block<2, 2>(velocity_pair, turn_pair) = by_turn(change_l_mps_);
  for (int axis = 0; axis < 2; ++axis) {
    transition(position_pair + axis, velocity_pair + axis) = dt_s_;
    transition(position_pair + axis, offset_pair + axis) = 0.5F * square(dt_s_);
    transition(velocity_pair + axis, offset_pair + axis) = dt_s_;
    cov_(velocity_pair + axis, velocity_pair + axis) += square(kVelocityWalkMps) * dt_s_;
    cov_(turn_pair + axis, turn_pair + axis) += square(kHeadingWalkRad) * dt_s_;
    cov_(offset_pair + axis, offset_pair + axis) += square(kOffsetWalkMps2) * dt_s_;
  }
  mean_ = transition.lazyProduct(mean_).eval();
  const decltype(cov_) half = transition.lazyProduct(cov_);
  const decltype(cov_) whole = half.lazyProduct(transition.transpose());
  cov_ = 0.5F * (whole + whole.transpose());
}

void Alignment::add_position(Xy position_w_m, float var_m2) {
  if (tracking_ && dt_s_ < kAlignmentStepS) {
    return;
  }
  if (tracking_) {
    propagate();
    for (int axis = 0; axis < 2; ++axis) {
      const decltype(mean_) cross = cov_.col(axis);
      const decltype(mean_) gain = cross / (cross[axis] + kScoutVarFactor * var_m2);
      mean_ += gain * ((axis == 0 ? position_w_m.x : position_w_m.y) - mean_[axis]);
      cov_ -= gain.lazyProduct(cross.transpose());
    }
    // Only nonsense makes a turn that is twice too long, or an offset as large as gravity.
    const bool sound = dot(pair(turn_pair), pair(turn_pair)) < 4 + 9 * cov_(turn_pair, turn_pair) &&
                       dot(pair(offset_pair), pair(offset_pair)) < 100 &&
                       (cov_.diagonal().array() > 0).all() && cov_.allFinite();
    if (!sound) {
      begin(std::nullopt);
    }
  }
  if (!tracking_) {
    assign(position_pair, position_w_m, kScoutVarFactor * var_m2);
    assign(velocity_pair, {}, 1);
    tracking_ = true;
  }
  dt_s_ = 0;
  change_l_mps_ = {};
  shift_l_m_ = {};
}

Xy Alignment::accel_w_mps2(Xy accel_l_mps2) const {
  const Xy turn = pair(turn_pair);
  const float excess = std::max(std::sqrt(dot(turn, turn)), 1.0F);
  return turned(accel_l_mps2, (1 / excess) * turn) + pair(offset_pair);
}

float Alignment::accel_var_m2ps4(Xy accel_l_mps2) const {
  return std::min(cov_(turn_pair, turn_pair), kAnyHeadingVar) * dot(accel_l_mps2, accel_l_mps2);
}

std::optional<Xy> Alignment::turn() const {
  const Xy turn = pair(turn_pair);
  const float length = std::sqrt(dot(turn, turn));
  if (!(cov_(turn_pair, turn_pair) < square(kKnownHeadingSigmaRad * length))) {
    return std::nullopt;
  }
  return (1 / length) * turn;
}

}  // namespace rangerig::fusion::paper
