#include "fusion/offline/options.h"

#include <algorithm>
#include <cmath>

namespace rangerig::fusion::offline {
namespace {

struct OptionRow {
  double Options::*member;
  Parameter parameter;
};

constexpr std::array kOptionRows{
    OptionRow{&Options::window_s,
              {"window", "s", 600, 10, 3600, "How much of a long recording is solved at a time"}},
    OptionRow{&Options::range_sigma_m,
              {"range_sigma", "m", 0.08F, 0.001F, 10,
               "Least white noise of a range that brings no variance of its own"}},
    OptionRow{&Options::range_long_knee_sigmas,
              {"range_long_knee", "sigma", 1, 0.1F, 1000,
               "Residual at which a range that is too long has half its weight"}},
    OptionRow{&Options::range_short_knee_sigmas,
              {"range_short_knee", "sigma", 4, 0.1F, 1000,
               "Residual at which a range that is too short has half its weight"}},
    OptionRow{&Options::range_offset_sigma_m,
              {"range_offset_sigma", "m", 0.2F, 0, 10,
               "Prior doubt about the offset that all ranges share"}},
    OptionRow{&Options::range_scale_sigma,
              {"range_scale_sigma", "", 0.02F, 0, 0.2F,
               "Prior doubt about the scale error that all ranges share"}},
    OptionRow{&Options::near_bias_sigma_m,
              {"near_bias_sigma", "m", 0.12F, 0, 2,
               "Prior doubt about the extra bias of a range from very close by"}},
    OptionRow{&Options::elevation_bias_sigma_m,
              {"elevation_bias_sigma", "m", 0.1F, 0, 2,
               "Prior doubt about the extra bias of a range from straight above or below"}},
    OptionRow{&Options::slope_bias_sigma_m,
              {"slope_bias_sigma", "m", 0.2F, 0, 2,
               "Prior doubt about a bias that is opposite from above and from below"}},
    OptionRow{&Options::pattern_bias_sigma_m,
              {"pattern_bias_sigma", "m", 0.02F, 0, 2,
               "Prior doubt about each term of the bias over direction in the IMU's axes"}},
    OptionRow{&Options::anchor_bias_sigma_m,
              {"anchor_bias_sigma", "m", 0.03F, 0, 10,
               "Prior doubt about each anchor's own constant bias"}},
    OptionRow{&Options::anchor_shift_sigma_m,
              {"anchor_shift_sigma", "m", 0.04F, 0, 10,
               "Prior doubt about where each anchor seems to stand, on each axis; needs an IMU"}},
    OptionRow{&Options::anchor_drift_sigma_m,
              {"anchor_drift_sigma", "m", 0.05F, 0, 10, "Size of each anchor's wandering bias"}},
    OptionRow{&Options::anchor_drift_time_s,
              {"anchor_drift_time", "s", 20, 0.05F, 3600,
               "Correlation time of that wandering bias, at rest"}},
    OptionRow{
        &Options::anchor_drift_length_m,
        {"anchor_drift_length", "m", 4, 0.01F, 10000, "Its correlation length along the track"}},
    OptionRow{&Options::roughness_time_s,
              {"roughness_time", "s", 3, 0, 3600,
               "Time over which an anchor's residuals set its weight; 0 weighs all alike"}},
    OptionRow{&Options::noise_rounds,
              {"noise_rounds", "", 3, 0, 20,
               "Rounds of learning the IMU's noise and each wandering bias's size; 0 keeps them"}},
    OptionRow{
        &Options::survey_sigma_m,
        {"survey_sigma", "m", 0.03F, 0, 10,
         "Doubt about the survey as a whole, which no range shows; it widens the covariance"}},
    OptionRow{&Options::motion_noise_density,
              {"motion_noise_density", "m/s^2/sqrt(Hz)", 0.6F, 0.001F, 100,
               "Horizontal acceleration noise of the motion model that needs no IMU"}},
    OptionRow{&Options::climb_noise_density,
              {"climb_noise_density", "m/s^2/sqrt(Hz)", 0.3F, 0.001F, 100,
               "Vertical acceleration noise of that model"}},
    OptionRow{&Options::height_m,
              {"height", "m", kUnset, -1e7F, 1e7F,
               "The antenna's z in the survey, if it is known and steady", Coordinate::z}},
    OptionRow{&Options::height_sigma_m,
              {"height_sigma", "m", 0.8F, 0.05F, 100,
               "Prior doubt about an estimated height, around that of the anchors"}},
    OptionRow{&Options::accel_noise_density,
              {"accel_noise_density", "m/s^2/sqrt(Hz)", 0.03F, 1e-5F, 10,
               "Accelerometer white noise, with room for vibration and scale error"}},
    OptionRow{&Options::gyro_noise_density,
              {"gyro_noise_density", "rad/s/sqrt(Hz)", 0.002F, 1e-6F, 1,
               "Gyroscope white noise, with room for scale error"}},
    OptionRow{&Options::accel_random_walk,
              {"accel_random_walk", "m/s^3/sqrt(Hz)", 0.002F, 0, 1,
               "Wander of the accelerometer's bias"}},
    OptionRow{&Options::gyro_random_walk,
              {"gyro_random_walk", "rad/s^2/sqrt(Hz)", 0.0001F, 0, 0.1F,
               "Wander of the gyroscope's bias"}},
    OptionRow{
        &Options::accel_bias_sigma_mps2,
        {"accel_bias_sigma", "m/s^2", 0.3F, 0, 5, "Prior doubt about the accelerometer's bias"}},
    OptionRow{
        &Options::gyro_bias_sigma_radps,
        {"gyro_bias_sigma", "rad/s", 0.01F, 0, 0.5F, "Prior doubt about the gyroscope's bias"}},
    OptionRow{&Options::lever_arm_x_m,
              {"lever_arm_x", "m", 0, -10, 10, "The antenna's place along the IMU's x axis"}},
    OptionRow{&Options::lever_arm_y_m,
              {"lever_arm_y", "m", 0, -10, 10, "The antenna's place along the IMU's y axis"}},
    OptionRow{&Options::lever_arm_z_m,
              {"lever_arm_z", "m", 0, -10, 10, "The antenna's place along the IMU's z axis"}},
    OptionRow{&Options::lever_arm_sigma_m,
              {"lever_arm_sigma", "m", 0.1F, 0, 2,
               "Prior doubt about the lever arm; 0 holds it as given"}},
    OptionRow{&Options::imu_delay_sigma_s,
              {"imu_delay_sigma", "s", 0.05F, 0, 0.5F,
               "Prior doubt about how late the IMU's stamps are against those of the ranges"}},
};
static_assert(sizeof(Options) == kOptionRows.size() * sizeof(double));

/// Its own rows, then those of a known start, which only the first pass reads.
std::vector<Parameter> smoother_parameters() {
  std::vector<Parameter> parameters(kOptionRows.size());
  std::ranges::transform(kOptionRows, parameters.begin(), &OptionRow::parameter);
  for (const Parameter& parameter : find_estimator("eskf")->parameters) {
    if (parameter.name.starts_with("start_")) {
      parameters.push_back(parameter);
    }
  }
  return parameters;
}

}  // namespace

const EstimatorInfo& smoother_info() {
  static const std::vector<Parameter> parameters = smoother_parameters();
  static const EstimatorInfo info{
      .name = "smoother",
      .summary = "Robust factor graph over a whole recording, with or without an IMU; host only",
      .needs_imu = false,
      .parameters = parameters};
  return info;
}

Options read_options(std::span<const float> values) {
  Options options{};
  for (std::size_t row = 0; row < kOptionRows.size(); ++row) {
    options.*kOptionRows[row].member = values[row];
  }
  return options;
}

std::vector<float> first_pass_values(const EstimatorInfo& filter, std::span<const float> values) {
  const std::span<const Parameter> own = smoother_info().parameters;
  std::vector<float> result;
  for (const Parameter& parameter : filter.parameters) {
    const std::size_t row = std::ranges::find(own, parameter.name, &Parameter::name) - own.begin();
    const bool changed =
        row < own.size() && !std::isnan(values[row]) && values[row] != own[row].default_value;
    result.push_back(changed ? std::clamp(values[row], parameter.lowest, parameter.highest)
                             : parameter.default_value);
  }
  return result;
}

}  // namespace rangerig::fusion::offline
