#include "fusion/settings.h"

#include <algorithm>

namespace rangerig::fusion {
namespace {

struct Setting {
  float Settings::*member;
  Parameter parameter;
};

constexpr std::array kTable{
    Setting{&Settings::range_sigma_m,
            {"range_sigma", "m", 0.06F, 0.001F, 10,
             "White noise of a range that brings no variance of its own"}},
    Setting{&Settings::range_long_knee_sigmas,
            {"range_long_knee", "sigma", 1.3F, 0.1F, 1000,
             "Innovation at which a range that is too long has at most half its weight"}},
    Setting{&Settings::range_short_knee_sigmas,
            {"range_short_knee", "sigma", 6, 0.1F, 1000,
             "Innovation at which a range that is too short has at most half its weight"}},
    Setting{&Settings::range_gate_sigmas,
            {"range_gate", "sigma", 8, 1, 1000, "Innovation beyond which a range is refused"}},
    Setting{&Settings::range_offset_sigma_m,
            {"range_offset_sigma", "m", 0.2F, 0, 10,
             "Prior doubt about the offset that all ranges share"}},
    Setting{&Settings::range_scale_sigma,
            {"range_scale_sigma", "", 0.01F, 0, 0.2F,
             "Prior doubt about the scale error that all ranges share"}},
    Setting{&Settings::elevation_bias_sigma_m,
            {"elevation_bias_sigma", "m", 0.15F, 0, 2,
             "Prior doubt about the extra bias of a range from straight above or below"}},
    Setting{&Settings::near_bias_sigma_m,
            {"near_bias_sigma", "m", 0.12F, 0, 2,
             "Prior doubt about the extra bias of a range from very close by"}},
    Setting{&Settings::anchor_bias_sigma_m,
            {"anchor_bias_sigma", "m", 0.03F, 0, 10,
             "Prior doubt about each anchor's own constant bias"}},
    Setting{&Settings::anchor_drift_sigma_m,
            {"anchor_drift_sigma", "m", 0.05F, 0, 10, "Size of each anchor's wandering bias"}},
    Setting{&Settings::anchor_drift_time_s,
            {"anchor_drift_time", "s", 3, 0.05F, 3600, "Correlation time of that wandering bias"}},
    Setting{&Settings::motion_noise_density,
            {"motion_noise_density", "m/s^2/sqrt(Hz)", 0.6F, 0.001F, 100,
             "Horizontal acceleration noise of the motion model that needs no IMU"}},
    Setting{&Settings::climb_noise_density,
            {"climb_noise_density", "m/s^2/sqrt(Hz)", 0.3F, 0.001F, 100,
             "Vertical acceleration noise of that model"}},
    Setting{&Settings::height_m,
            {"height", "m", kUnset, -1e7F, 1e7F,
             "The antenna's z in the survey, if it is known and steady", Coordinate::z}},
    Setting{&Settings::height_sigma_m,
            {"height_sigma", "m", 0.8F, 0.05F, 100,
             "Prior doubt about an estimated height, around that of the anchors"}},
    Setting{&Settings::start_x_m,
            {"start_x", "m", kUnset, -1e8F, 1e8F,
             "x at the first range; with start_y it picks between mirror images", Coordinate::x}},
    Setting{&Settings::start_y_m,
            {"start_y", "m", kUnset, -1e8F, 1e8F, "y at the first range", Coordinate::y}},
    Setting{&Settings::start_sigma_m,
            {"start_sigma", "m", kUnset, 0.001F, 3,
             "Doubt about start_x and start_y; if it is given, the track begins there"}},
    Setting{&Settings::start_vx_mps,
            {"start_vx", "m/s", kUnset, -100, 100, "Velocity along x at the first range"}},
    Setting{&Settings::start_vy_mps,
            {"start_vy", "m/s", kUnset, -100, 100, "Velocity along y at the first range"}},
    Setting{&Settings::start_velocity_sigma_mps,
            {"start_velocity_sigma", "m/s", 0.2F, 0.001F, 3, "Doubt about start_vx and start_vy"}},

    Setting{&Settings::accel_noise_density,
            {"accel_noise_density", "m/s^2/sqrt(Hz)", 0.03F, 1e-5F, 10,
             "Accelerometer white noise, with room for vibration and scale error"}},
    Setting{&Settings::gyro_noise_density,
            {"gyro_noise_density", "rad/s/sqrt(Hz)", 0.002F, 1e-6F, 1,
             "Gyroscope white noise, with room for scale error"}},
    Setting{&Settings::accel_random_walk,
            {"accel_random_walk", "m/s^3/sqrt(Hz)", 0.002F, 0, 1,
             "Wander of the accelerometer's bias"}},
    Setting{&Settings::gyro_random_walk,
            {"gyro_random_walk", "rad/s^2/sqrt(Hz)", 0.0001F, 0, 0.1F,
             "Wander of the gyroscope's bias"}},
    Setting{
        &Settings::accel_bias_sigma_mps2,
        {"accel_bias_sigma", "m/s^2", 0.3F, 0, 5, "Prior doubt about the accelerometer's bias"}},
    Setting{&Settings::gyro_bias_sigma_radps,
            {"gyro_bias_sigma", "rad/s", 0.01F, 0, 0.5F, "Prior doubt about the gyroscope's bias"}},
    Setting{&Settings::lever_arm_x_m,
            {"lever_arm_x", "m", 0, -10, 10, "The antenna's place along the IMU's x axis"}},
    Setting{&Settings::lever_arm_y_m,
            {"lever_arm_y", "m", 0, -10, 10, "The antenna's place along the IMU's y axis"}},
    Setting{&Settings::lever_arm_z_m,
            {"lever_arm_z", "m", 0, -10, 10, "The antenna's place along the IMU's z axis"}},
    Setting{&Settings::lever_arm_sigma_m,
            {"lever_arm_sigma", "m", 0.1F, 0, 2,
             "Prior doubt about the lever arm; 0 holds it as given"}},
    Setting{&Settings::imu_delay_sigma_s,
            {"imu_delay_sigma", "s", 0.05F, 0, 0.5F,
             "Prior doubt about how late the IMU's stamps are against those of the ranges"}},
    Setting{&Settings::start_heading_rad,
            {"start_heading", "rad", kUnset, -7, 7,
             "Of the IMU's x axis at the first range, from x towards y"}},
    Setting{&Settings::start_roll_rad,
            {"start_roll", "rad", kUnset, -7, 7,
             "With start_pitch, the IMU's tilt then; both 0 is z up"}},
    Setting{&Settings::start_pitch_rad,
            {"start_pitch", "rad", kUnset, -7, 7, "Positive where the IMU's x axis points down"}},
    Setting{&Settings::start_attitude_sigma_rad,
            {"start_attitude_sigma", "rad", 0.15F, 1e-4F, 0.7F,
             "Doubt about the angles that are given"}},
};
static_assert(kTable.size() == kParameterCount);
static_assert(kTable[kRangeOnlyParameterCount].member == &Settings::accel_noise_density);
static_assert(sizeof(Settings) == kParameterCount * sizeof(float));

}  // namespace

constexpr std::array<Parameter, kParameterCount> kParameters = [] {
  std::array<Parameter, kParameterCount> parameters{};
  std::ranges::transform(kTable, parameters.begin(), &Setting::parameter);
  return parameters;
}();

Settings read_settings(std::span<const float> values) {
  Settings settings{};
  for (std::size_t row = 0; row < kTable.size(); ++row) {
    settings.*kTable[row].member =
        row < values.size() ? values[row] : kTable[row].parameter.default_value;
  }
  return settings;
}

}  // namespace rangerig::fusion
