#pragma once

#include <string>

#include "calibration/imu/noise_terms.h"
#include "calibration/imu/rest.h"
#include "db/recording.h"

/// An IMU's noise from a recording at rest. See docs/reference/calibration-survey-imu.md.
namespace rangerig::calibration {

inline constexpr std::array<const char*, 6> kImuAxisNames{"gx", "gy", "gz", "ax", "ay", "az"};

struct ImuNoiseOptions {
  double from_s = 0;  ///< Both count from the first IMU sample.
  double to_s = HUGE_VAL;
};

struct ImuNoise {
  std::int64_t samples = 0;
  double duration_s = 0;
  double rate_hz = 0;  ///< Between the gaps.
  std::int64_t gaps = 0;
  Rest rest;
  std::vector<AllanPoint> curve;
  std::array<AxisNoise, 6> axes;
  AxisNoise gyroscope;  ///< Each figure from its worst axis.
  AxisNoise accelerometer;
  std::vector<std::string> warnings;
};

/// In one pass. Throws an InputError if the IMU mostly moved, or there are under ten seconds of it.
[[nodiscard]] ImuNoise measure_imu_noise(const db::Recording& recording,
                                         const ImuNoiseOptions& options = {});

/// A Kalibr imu.yaml, with comments on what is only a bound.
[[nodiscard]] std::string imu_yaml_text(const ImuNoise& noise, const std::string& recording);

}  // namespace rangerig::calibration
