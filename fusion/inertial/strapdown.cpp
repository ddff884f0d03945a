#include "fusion/inertial/strapdown.h"

#include "fusion/math/elementary.h"
#include "fusion/math/rotation.h"

namespace rangerig::fusion {
namespace {

/// One row of the transition, less the identity.
class TransitionRow {
 public:
  void add(int index, float slope) {
    if (slope != 0) {
      terms_[count_++] = {index, slope};
    }
  }
  void add(int first, const Mat3& block, int row) {
    for (int column = 0; column < 3; ++column) {
      add(first + column, block(row, column));
    }
  }
  [[nodiscard]] std::span<const Term> terms() const { return std::span(terms_).first(count_); }

 private:
  std::array<Term, 14> terms_{};
  int count_ = 0;
};

Vec3 velocity_change_mps(const Vec3& force_w_mps, float dt_s) {
  return force_w_mps - Vec3(0, 0, kGravityMps2 * dt_s);
}

}  // namespace

void integrate(Pose& pose, Stride& stride, const Belief& belief, const ImuReading& reading,
               float dt_s) {
  const Quat half_turn =
      rotation_by((reading.rate_b_radps - belief.mean3(state::kGyroBias)) * (0.5F * dt_s));
  const Mat3 before_wb = pose.q_wb.toRotationMatrix();
  const Quat midway_wb = pose.q_wb * half_turn;
  pose.q_wb = (midway_wb * half_turn).normalized();

  const Mat3 rotation_s = midway_wb.toRotationMatrix() * dt_s;
  const Mat3 turn = pose.q_wb.toRotationMatrix() - before_wb;
  const Vec3 force_w_mps = rotation_s * (reading.force_b_mps2 - belief.mean3(state::kAccelBias));
  const Vec3 change_mps = velocity_change_mps(force_w_mps, dt_s);
  pose.position_w_m += pose.velocity_w_mps * dt_s +
                       change_mps * (0.5F * dt_s + belief.mean(state::kImuDelay)) +
                       turn * belief.mean3(state::kLeverArm);
  pose.velocity_w_mps += change_mps;

  stride.dt_s += dt_s;
  stride.force_w_mps += force_w_mps;
  stride.rotation_s += rotation_s;
  stride.turn += turn;
}

void propagate(Belief& belief, const Stride& stride) {
  const Vec3 lever_arm_b_m = belief.mean3(state::kLeverArm);
  const float lead_s = 0.5F * stride.dt_s + belief.mean(state::kImuDelay);
  const Vec3 change_mps = velocity_change_mps(stride.force_w_mps, stride.dt_s);

  const Mat3 by_bias = -stride.rotation_s;
  const Mat3 velocity_by_attitude = -cross_matrix(stride.force_w_mps);
  const Mat3 velocity_by_gyro_bias = 0.5F * velocity_by_attitude * by_bias;
  const Mat3 position_by_attitude =
      lead_s * velocity_by_attitude - cross_matrix(stride.turn * lever_arm_b_m);
  const Mat3 position_by_accel_bias = lead_s * by_bias;
  const Mat3 position_by_gyro_bias =
      stride.rotation_s * cross_matrix(lever_arm_b_m) + lead_s * velocity_by_gyro_bias;

  // Each row reads only states whose own rows come later, so it can be applied in place.
  for (int axis = 0; axis < 3; ++axis) {
    TransitionRow row;
    row.add(state::kVelocity + axis, stride.dt_s);
    row.add(state::kAttitude, position_by_attitude, axis);
    row.add(state::kAccelBias, position_by_accel_bias, axis);
    row.add(state::kGyroBias, position_by_gyro_bias, axis);
    row.add(state::kLeverArm, stride.turn, axis);
    row.add(state::kImuDelay, change_mps[axis]);
    belief.shear(state::kPosition + axis, row.terms());
  }
  for (int axis = 0; axis < 3; ++axis) {
    TransitionRow row;
    row.add(state::kAttitude, velocity_by_attitude, axis);
    row.add(state::kAccelBias, by_bias, axis);
    row.add(state::kGyroBias, velocity_by_gyro_bias, axis);
    belief.shear(state::kVelocity + axis, row.terms());
  }
  for (int axis = 0; axis < 3; ++axis) {
    TransitionRow row;
    row.add(state::kGyroBias, by_bias, axis);
    belief.shear(state::kAttitude + axis, row.terms());
  }
}

void add_imu_noise(Belief& belief, float dt_s, const Settings& settings) {
  const float velocity_var = square(settings.accel_noise_density) * dt_s;
  for (int axis = 0; axis < 3; ++axis) {
    const auto add = [&](int row, int column, float amount) {
      belief.add_covariance(row + axis, column + axis, amount);
    };
    add(state::kPosition, state::kPosition, velocity_var * square(dt_s) / 3);
    add(state::kPosition, state::kVelocity, velocity_var * dt_s / 2);
    add(state::kVelocity, state::kVelocity, velocity_var);
    add(state::kAttitude, state::kAttitude, square(settings.gyro_noise_density) * dt_s);
    add(state::kAccelBias, state::kAccelBias, square(settings.accel_random_walk) * dt_s);
    add(state::kGyroBias, state::kGyroBias, square(settings.gyro_random_walk) * dt_s);
  }
}

void add_inertial_states(Belief& belief, float tilt_sigma_rad, float heading_sigma_rad,
                         const Settings& settings) {
  belief.resize(state::kInertialSize);
  const Vec3 lever_arm_b_m(settings.lever_arm_x_m, settings.lever_arm_y_m, settings.lever_arm_z_m);
  for (int axis = 0; axis < 3; ++axis) {
    belief.assign(state::kAttitude + axis, 0,
                  square(axis < 2 ? tilt_sigma_rad : heading_sigma_rad));
    belief.assign(state::kAccelBias + axis, 0, square(settings.accel_bias_sigma_mps2));
    belief.assign(state::kGyroBias + axis, 0, square(settings.gyro_bias_sigma_radps));
    belief.assign(state::kLeverArm + axis, lever_arm_b_m[axis], square(settings.lever_arm_sigma_m));
  }
  belief.assign(state::kImuDelay, 0, square(settings.imu_delay_sigma_s));
}

void absorb_attitude_error(Quat& q_wb, Belief& belief) {
  q_wb = (rotation_by(belief.mean3(state::kAttitude)) * q_wb).normalized();
  belief.set_mean3(state::kAttitude, Vec3::Zero());
}

}  // namespace rangerig::fusion
