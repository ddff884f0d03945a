#include "db/formats/table/fields.h"

#include <fmt/core.h>

#include <initializer_list>

namespace rangerig::db {
namespace {

/// Every stem with the axis behind it or before it: "gyrox", "xgyro".
std::string axis_keys(std::initializer_list<std::string_view> stems, std::string_view name) {
  std::string keys;
  for (const std::string_view stem : stems) {
    keys += fmt::format("{0}{1} {1}{0} ", stem, name.back());
  }
  return keys;
}

FieldSpec gyro_field(Field field, std::string_view name) {
  return {field, name, Quantity::angular_rate, "gyro",
          axis_keys({"w", "gyro", "gyr", "gyroscope", "omega", "rate", "angularvelocity", "angvel",
                     "angularrate", "wrss", "角速度", "陀螺仪"},
                    name)};
}

FieldSpec accel_field(Field field, std::string_view name) {
  return {field,
          name,
          Quantity::acceleration,
          "accel",
          axis_keys({"acc", "accel", "accl", "acceleration", "accelerometer", "linearacceleration",
                     "linacc", "arss", "加速度"},
                    name),
          axis_keys({"f"}, name)};
}

FieldSpec position_field(Field field, std::string_view name) {
  return {field,
          name,
          Quantity::length,
          "position",
          axis_keys({"p", "pos", "position", "t", "prsr", "coord", "coordinate", "坐标"}, name),
          std::string(field == Field::z ? "height h altitude alt elevation 高度" : "")};
}

FieldSpec velocity_field(Field field, std::string_view name) {
  return {field, name, Quantity::speed, "velocity", axis_keys({"vel", "velocity", "vrsr"}, name)};
}

FieldSpec detail_field(Detail detail) {
  FieldSpec spec{field_of(detail), name_of(detail)};
  if (detail == Detail::true_range) {
    spec.quantity = Quantity::length;
    spec.group = "range";
    spec.usual_keys = "truedistance truedist gtrange gtdistance rangetrue groundtruth 真实距离";
  } else if (detail == Detail::nlos) {
    spec.quantity = Quantity::flag;
    spec.usual_keys = "isnlos";
  } else if (detail == Detail::rx_power) {
    spec.usual_keys = "rxpowerdbm rssi rssidbm rxlevel rxpwr rxrssi receivedpower";
  } else if (detail == Detail::fp_power) {
    spec.usual_keys = "fppowerdbm rssifp fprssi fplevel fppwr firstpathpower";
  } else if (detail == Detail::sequence) {
    spec.usual_keys = "seq";
  }
  return spec;
}

FieldSpec required(FieldSpec spec) {
  spec.required = true;
  return spec;
}

std::vector<FieldSpec> make_fields(Table table) {
  using enum Field;
  const FieldSpec time{t,
                       "t",
                       Quantity::time,
                       "time",
                       "time timestamp stamp datetime unixtime 时间 时间戳",
                       "sec secs seconds stampsec stampsecs elapsed elapsedtime"};
  const FieldSpec anchor_id =
      required({anchor, "anchor", Quantity::text, "",
                "anchorid anchorname beacon beaconid responder responderid toid peer peerid 基站",
                "id name to device deviceid address addr node nodeid"});
  const FieldSpec east = required(position_field(x, "x"));
  const FieldSpec north = required(position_field(y, "y"));
  const FieldSpec up = position_field(z, "z");
  const FieldSpec doubt{sigma, "sigma", Quantity::length, "position", "std stddev uncertainty"};
  const FieldSpec caption{label, "label", Quantity::text, "", "name mark waypoint", "point id"};

  switch (table) {
    case Table::anchors:
      return {anchor_id, east, north, up, doubt};
    case Table::peers:
      return {required(time), anchor_id, east, north, up, doubt};
    case Table::imu:
      return {required(time),
              required(gyro_field(gx, "gx")),
              required(gyro_field(gy, "gy")),
              required(gyro_field(gz, "gz")),
              required(accel_field(ax, "ax")),
              required(accel_field(ay, "ay")),
              required(accel_field(az, "az")),
              {temperature, "temperature", Quantity::temperature, "", "temp 温度"}};
    case Table::truth:
      return {required(time),
              east,
              north,
              up,
              velocity_field(vx, "vx"),
              velocity_field(vy, "vy"),
              velocity_field(vz, "vz")};
    case Table::track:
      return {east, north, caption, time};
    case Table::marks:
      return {required(time), caption};
    case Table::heights:
      return {anchor_id, required(up)};
    case Table::ranges:
      break;
  }
  std::vector<FieldSpec> fields{
      time,
      {tag, "tag", Quantity::text, "", "tagid tagname initiator initiatorid fromid 标签", "from"},
      anchor_id,
      required({range, "range", Quantity::length, "range",
                "distance dist measuredrange measureddistance rawrange 距离 测距", "r d"})};
  for_each_detail((std::uint64_t{1} << kDetailNames.size()) - 1,
                  [&](Detail detail) { fields.push_back(detail_field(detail)); });
  return fields;
}

}  // namespace

const std::vector<FieldSpec>& fields_of(Table table) {
  static const auto all = [] {
    std::array<std::vector<FieldSpec>, kTableNames.size() + 1> tables;
    for (std::size_t index = 0; index < tables.size(); ++index) {
      tables[index] = make_fields(static_cast<Table>(index));
      tables[index].push_back(
          {Field::nanosec, "nanosec", Quantity::number, "", "nsec nsecs stampnanosec stampnsecs"});
    }
    return tables;
  }();
  return all[static_cast<std::size_t>(table)];
}

}  // namespace rangerig::db
