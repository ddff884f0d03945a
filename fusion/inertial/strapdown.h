#pragma once

#include "fusion/settings.h"
#include "fusion/state/belief.h"

/// Inertial navigation of the antenna. The position state is the antenna's, on the ranges' clock,
/// so the lever arm and the IMU's delay act here and the range model knows of neither.
namespace rangerig::fusion {

inline constexpr float kGravityMps2 = 9.80665F;

/// As measured, biases included.
struct ImuReading {
  Vec3 rate_b_radps = Vec3::Zero();
  Vec3 force_b_mps2 = Vec3::Zero();
};

/// The part of the state that the IMU moves.
struct Pose {
  Vec3 position_w_m;
  Vec3 velocity_w_mps;
  Quat q_wb;
};

/// Sums over the steps that the mean has taken and the covariance has not. They are all that the
/// transition needs, so its cost does not grow with the IMU's rate.
struct Stride {
  float dt_s = 0;
  Vec3 force_w_mps = Vec3::Zero();  ///< ∫ R_wb f dt
  Mat3 rotation_s = Mat3::Zero();   ///< ∫ R_wb dt
  Mat3 turn = Mat3::Zero();         ///< The change in R_wb.
};

/// Moves the pose under a reading that holds for `dt_s`, with the belief's biases, lever arm and
/// delay, and adds the step to `stride`.
void integrate(Pose& pose, Stride& stride, const Belief& belief, const ImuReading& reading,
               float dt_s);

/// Takes the covariance through the stride's transition, without noise.
void propagate(Belief& belief, const Stride& stride);

void add_imu_noise(Belief& belief, float dt_s, const Settings& settings);

/// Appends the inertial states at their priors.
void add_inertial_states(Belief& belief, float tilt_sigma_rad, float heading_sigma_rad,
                         const Settings& settings);

/// Turns the quaternion by the attitude error that updates have left in the mean, and clears that.
void absorb_attitude_error(Quat& q_wb, Belief& belief);

}  // namespace rangerig::fusion
