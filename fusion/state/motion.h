#pragma once

#include "fusion/estimator.h"
#include "fusion/settings.h"
#include "fusion/state/belief.h"

/// What is assumed of the antenna's motion where no IMU tells.
namespace rangerig::fusion {

/// Position and velocity without the rest of the state: what an Estimate is made from.
struct Kinematics {
  Vec3 position_w_m = Vec3::Zero();
  Vec3 velocity_w_mps = Vec3::Zero();
  Mat3 position_cov_m2 = Mat3::Zero();
  Vec3 velocity_var_m2ps2 = Vec3::Zero();
  Vec3 cross_cov_m2ps = Vec3::Zero();  ///< Of each axis's position with its velocity.
};

[[nodiscard]] Kinematics kinematics_of(const Belief& belief);

/// Carries position and velocity forward. White acceleration drives a velocity that slowly fades,
/// so that a long gap in the ranges ends in a standstill and not at the horizon.
void coast(Belief& belief, float dt_s, const Settings& settings);
void coast(Kinematics& kinematics, float dt_s, const Settings& settings);

/// What the anchors in view say about height.
struct HeightHint {
  float usual_m = 0;
  bool hold = false;  ///< Too few to tell climbing from walking, so level motion is assumed.
};

/// Applies what is known without measuring, once for each `dt_s` that passes: a given height, or
/// else that the antenna is not far from its usual height; and that its speed is bounded.
void restrain(Belief& belief, float dt_s, const HeightHint& hint, const Settings& settings);

}  // namespace rangerig::fusion
