#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "fusion/estimator.h"

namespace rangerig::fusion {

/// Marks a parameter that is a survey coordinate. The caller subtracts its local origin first.
enum class Coordinate : std::uint8_t { none, x, y, z };

/// One row of an estimator's table, which drives `--set`, `estimators` and the stored run.
struct Parameter {
  std::string_view name;
  std::string_view unit;  ///< Empty for a pure number.
  float default_value;    ///< kUnset if the estimator works the value out unless it is given.
  float lowest;
  float highest;
  std::string_view meaning;
  Coordinate coordinate = Coordinate::none;
  bool whole_number = false;
};

struct EstimatorInfo {
  std::string_view name;
  std::string_view summary;
  bool needs_imu;
  std::span<const Parameter> parameters;
  std::size_t size_bytes;

  /// Builds the estimator in `size_bytes` of storage, aligned as std::max_align_t. `values` holds
  /// one value for each parameter, in the table's order and within its bounds.
  Estimator* (*construct)(void* storage, std::span<const float> values);
};

[[nodiscard]] std::span<const EstimatorInfo* const> estimators();

/// Null if there is none of that name.
[[nodiscard]] const EstimatorInfo* find_estimator(std::string_view name);

}  // namespace rangerig::fusion
