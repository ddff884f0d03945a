#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "db/run.h"
#include "fusion/registry.h"

/// Between an estimator's parameter table and the settings that users give and runs keep.
namespace rangerig::hil {

[[nodiscard]] std::vector<std::string> estimator_names();

/// Throws an InputError that offers the nearest name.
[[nodiscard]] const fusion::EstimatorInfo& estimator_named(std::string_view name);

/// The decimal that a table's float was written as: 0.1, not 0.10000000149.
[[nodiscard]] double as_written(float value);

/// Every parameter, from the last of these that gives it: the estimator's table, the recording's
/// defaults for any estimator, those for this one, and `assignments` ("KEY=VALUE").
[[nodiscard]] std::vector<db::Setting> resolve_settings(
    const fusion::EstimatorInfo& estimator, const db::Recording& recording,
    const std::vector<std::string>& assignments);

/// What the estimator is built with: survey coordinates are moved to `origin_m`.
[[nodiscard]] std::vector<float> parameter_values(const fusion::EstimatorInfo& estimator,
                                                  const std::vector<db::Setting>& settings,
                                                  const db::Vector3& origin_m);

}  // namespace rangerig::hil
