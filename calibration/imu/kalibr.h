#pragma once

#include <array>
#include <filesystem>
#include <string_view>

namespace rangerig::calibration {

inline constexpr std::array<std::string_view, 4> kKalibrNoiseKeys{
    "accelerometer_noise_density", "gyroscope_noise_density", "accelerometer_random_walk",
    "gyroscope_random_walk"};

/// The values of those keys in a Kalibr imu.yaml: at its top, or under `imu0` as in Kalibr's
/// results and OpenVINS. Throws an InputError that names the key and its line.
[[nodiscard]] std::array<double, 4> read_imu_yaml(const std::filesystem::path& file);

}  // namespace rangerig::calibration
