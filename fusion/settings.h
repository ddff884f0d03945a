#pragma once

#include <cstddef>
#include <span>

#include "fusion/registry.h"

namespace rangerig::fusion {

/// The parameters of `range-ekf` and `eskf` by name. The table in settings.cpp explains each.
struct Settings {
  float range_sigma_m;
  float range_long_knee_sigmas;
  float range_short_knee_sigmas;
  float range_gate_sigmas;
  float range_offset_sigma_m;
  float range_scale_sigma;
  float elevation_bias_sigma_m;
  float near_bias_sigma_m;
  float anchor_bias_sigma_m;
  float anchor_drift_sigma_m;
  float anchor_drift_time_s;
  float motion_noise_density;
  float climb_noise_density;
  float height_m;
  float height_sigma_m;
  float start_x_m;
  float start_y_m;
  float start_sigma_m;
  float start_vx_mps;
  float start_vy_mps;
  float start_velocity_sigma_mps;

  float accel_noise_density;
  float gyro_noise_density;
  float accel_random_walk;
  float gyro_random_walk;
  float accel_bias_sigma_mps2;
  float gyro_bias_sigma_radps;
  float lever_arm_x_m;
  float lever_arm_y_m;
  float lever_arm_z_m;
  float lever_arm_sigma_m;
  float imu_delay_sigma_s;
  float start_heading_rad;
  float start_roll_rad;
  float start_pitch_rad;
  float start_attitude_sigma_rad;
};

/// `range-ekf` has the leading rows of `eskf`'s table.
inline constexpr std::size_t kRangeOnlyParameterCount = 21;
inline constexpr std::size_t kParameterCount = 36;
extern const std::array<Parameter, kParameterCount> kParameters;

/// Takes values in the table's order. Rows beyond the last value keep their defaults.
[[nodiscard]] Settings read_settings(std::span<const float> values);

}  // namespace rangerig::fusion
