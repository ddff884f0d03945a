#pragma once

#include <span>
#include <vector>

#include "fusion/registry.h"

namespace rangerig::fusion::offline {

/// The parameters of `smoother` by name. The table in options.cpp explains each.
struct Options {
  double window_s;
  double range_sigma_m;
  double range_long_knee_sigmas;
  double range_short_knee_sigmas;
  double range_offset_sigma_m;
  double range_scale_sigma;
  double near_bias_sigma_m;
  double elevation_bias_sigma_m;
  double slope_bias_sigma_m;
  double pattern_bias_sigma_m;
  double anchor_bias_sigma_m;
  double anchor_shift_sigma_m;
  double anchor_drift_sigma_m;
  double anchor_drift_time_s;
  double anchor_drift_length_m;
  double roughness_time_s;
  double noise_rounds;
  double survey_sigma_m;
  double motion_noise_density;
  double climb_noise_density;
  double height_m;
  double height_sigma_m;
  double accel_noise_density;
  double gyro_noise_density;
  double accel_random_walk;
  double gyro_random_walk;
  double accel_bias_sigma_mps2;
  double gyro_bias_sigma_radps;
  double lever_arm_x_m;
  double lever_arm_y_m;
  double lever_arm_z_m;
  double lever_arm_sigma_m;
  double imu_delay_sigma_s;
};

/// Its name and parameters. It has no `construct`, since it is no Estimator: see Smoother.
[[nodiscard]] const EstimatorInfo& smoother_info();

/// `values` holds one value for each of its parameters.
[[nodiscard]] Options read_options(std::span<const float> values);

/// Values for the filter of the first pass: its own defaults, but for what `values` changes.
[[nodiscard]] std::vector<float> first_pass_values(const EstimatorInfo& filter,
                                                   std::span<const float> values);

}  // namespace rangerig::fusion::offline
