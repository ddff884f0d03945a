#include "hil/run/imu_yaml.h"

#include <fmt/core.h>

#include <algorithm>

#include "calibration/imu/kalibr.h"
#include "db/base/text.h"
#include "hil/run/settings.h"

namespace rangerig::hil {

std::vector<std::string> imu_yaml_assignments(const std::filesystem::path& file,
                                              const fusion::EstimatorInfo& estimator,
                                              const db::Warn& warn) {
  // In the order of Kalibr's keys.
  constexpr std::array<std::string_view, 4> kNames{"accel_noise_density", "gyro_noise_density",
                                                   "accel_random_walk", "gyro_random_walk"};
  const std::array<double, 4> values = calibration::read_imu_yaml(file);
  const std::string name = db::printable(file.string());
  std::vector<std::string> assignments;
  std::vector<std::string> low;
  for (std::size_t index = 0; index < kNames.size(); ++index) {
    const auto parameter =
        std::ranges::find(estimator.parameters, kNames[index], &fusion::Parameter::name);
    if (parameter == estimator.parameters.end()) {
      throw db::InputError(fmt::format(
          "{} takes no IMU noise figures. Leave out --imu-yaml, or use --estimator eskf.",
          estimator.name));
    }
    const double lowest = as_written(parameter->lowest);
    const double highest = as_written(parameter->highest);
    if (values[index] < lowest || values[index] > highest) {
      throw db::InputError(fmt::format("{}: {} is {}, and {} takes {} to {} {}. Check its unit.",
                                       name, calibration::kKalibrNoiseKeys[index], values[index],
                                       estimator.name, lowest, highest, parameter->unit));
    }
    assignments.push_back(fmt::format("{}={}", kNames[index], values[index]));
    const double usual = as_written(parameter->default_value);
    if (kNames[index].ends_with("density") && values[index] < usual / 3) {
      low.push_back(fmt::format("{} ({:.2g} against {})", kNames[index], values[index], usual));
    }
  }
  if (!low.empty()) {
    warn(
        fmt::format("{} is far below the default for {}. Figures from rest leave out vibration and "
                    "scale error: unless --set raises them, the track may be overconfident",
                    name, db::listed(low)));
  }
  return assignments;
}

}  // namespace rangerig::hil
