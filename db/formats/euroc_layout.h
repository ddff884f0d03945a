#pragma once

#include <array>
#include <filesystem>

#include "db/formats/table/fields.h"

/// Where a EuRoC data set keeps its tables. It has no radios: `uwb0` follows its other sensors.
namespace rangerig::db {

inline constexpr const char* kEurocFolder = "mav0";
inline constexpr std::array kEurocTables{Table::imu, Table::ranges, Table::truth};

/// Within kEurocFolder, for one of kEurocTables.
[[nodiscard]] inline std::filesystem::path euroc_file(Table table) {
  if (table == Table::truth) {
    return "state_groundtruth_estimate0/data.csv";
  }
  return table == Table::imu ? "imu0/data.csv" : "uwb0/data.csv";
}

}  // namespace rangerig::db
