#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "db/formats/table/units.h"
#include "db/records.h"

/// The tables that can be read, their fields, and what people call those.
namespace rangerig::db {

/// In the order of reading: the survey first, since it tells which columns are anchors.
enum class Table : std::uint8_t { anchors, peers, imu, ranges, truth, track, marks, heights };

/// Those that a recording holds: all but `heights`, which only the anchor survey reads.
inline constexpr std::array<std::string_view, 7> kTableNames{"anchors", "peers", "imu",  "ranges",
                                                             "truth",   "track", "marks"};
[[nodiscard]] inline std::string_view name_of(Table table) {
  return table == Table::heights ? "heights" : kTableNames[static_cast<std::size_t>(table)];
}

/// The details of a range follow `first_detail`, in their own order.
enum class Field : std::uint8_t {
  t,
  gx,
  gy,
  gz,
  ax,
  ay,
  az,
  temperature,
  tag,
  anchor,
  range,
  x,
  y,
  z,
  vx,
  vy,
  vz,
  sigma,
  label,
  nanosec,  ///< Added to `t`, for files that split a time in two as ROS does.
  first_detail,
};
inline constexpr std::size_t kFieldCount =
    static_cast<std::size_t>(Field::first_detail) + kDetailNames.size();

[[nodiscard]] constexpr Field field_of(Detail detail) {
  return static_cast<Field>(static_cast<int>(Field::first_detail) + static_cast<int>(detail));
}

struct FieldSpec {
  Field field = Field::t;
  std::string_view name;
  Quantity quantity = Quantity::number;
  std::string_view group;  ///< A name for several fields in `--unit`.
  std::string usual_keys;  ///< Separated by spaces.
  std::string weak_keys;   ///< Taken only if no column has a usual name.
  bool required = false;
};

/// The required fields come in the order of the plain file's columns.
[[nodiscard]] const std::vector<FieldSpec>& fields_of(Table table);

}  // namespace rangerig::db
