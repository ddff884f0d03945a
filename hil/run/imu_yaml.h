#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "db/base/error.h"
#include "fusion/registry.h"

namespace rangerig::hil {

/// The noise figures of a Kalibr imu.yaml, as written there, as "KEY=VALUE" for the estimator.
/// Throws an InputError if it has no such parameters, or a figure is beyond their bounds.
[[nodiscard]] std::vector<std::string> imu_yaml_assignments(const std::filesystem::path& file,
                                                            const fusion::EstimatorInfo& estimator,
                                                            const db::Warn& warn);

}  // namespace rangerig::hil
