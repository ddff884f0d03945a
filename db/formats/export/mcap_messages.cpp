#include "db/formats/export/mcap_messages.h"

#include <fmt/format.h>

#include "db/base/json.h"
#include "db/formats/export/attitude.h"
#include "db/formats/output.h"

namespace rangerig::db {
namespace {

/// "KEY":SCHEMA for each of the keys.
std::string schema_fields(std::initializer_list<std::string_view> keys, std::string_view schema) {
  std::vector<std::string> fields;
  for (const std::string_view key : keys) {
    fields.push_back(fmt::format(R"("{}":{})", key, schema));
  }
  return fmt::format("{}", fmt::join(fields, ","));
}

std::string number_fields(std::initializer_list<std::string_view> keys) {
  return schema_fields(keys, R"({"type":"number"})");
}

std::string text_fields(std::initializer_list<std::string_view> keys) {
  return schema_fields(keys, R"({"type":"string"})");
}

std::string object_schema(std::string_view title, const std::vector<std::string>& fields) {
  return fmt::format(R"({{"title":"{}","type":"object","properties":{{{}}}}})", title,
                     fmt::join(fields, ","));
}

std::string vector_fields(std::initializer_list<std::string_view> keys) {
  return schema_fields(keys, object_schema("foxglove.Vector3", {number_fields({"x", "y", "z"})}));
}

std::string quaternion_field(std::string_view key) {
  return schema_fields({key},
                       object_schema("foxglove.Quaternion", {number_fields({"x", "y", "z", "w"})}));
}

MessageSchema timed_schema(const std::string& name, std::vector<std::string> fields) {
  const std::string parts = schema_fields({"sec", "nsec"}, R"({"type":"integer","minimum":0})");
  fields.insert(fields.begin(), schema_fields({"timestamp"}, object_schema("time", {parts})));
  return {name, object_schema(name, fields)};
}

MessageSchema range_schema(std::uint64_t detail_mask, bool corrected) {
  std::vector<std::string> fields{text_fields({"tag", "anchor"}), number_fields({"range"})};
  for_each_detail(detail_mask,
                  [&](Detail detail) { fields.push_back(number_fields({name_of(detail)})); });
  if (corrected) {
    fields.push_back(number_fields({"corrected_range", "nlos_probability"}));
  }
  return timed_schema("rangerig.Range", fields);
}

}  // namespace

MessageSchema schema_of(MessageType type, std::uint64_t detail_mask, bool corrected) {
  const std::string frame = text_fields({"frame_id"});
  const std::string pose = object_schema(
      "foxglove.Pose", {vector_fields({"position"}), quaternion_field("orientation")});
  switch (type) {
    case MessageType::pose:
      return timed_schema("foxglove.PoseInFrame", {frame, schema_fields({"pose"}, pose)});
    case MessageType::poses:
      return timed_schema(
          "foxglove.PosesInFrame",
          {frame, schema_fields({"poses"}, R"({"type":"array","items":)" + pose + "}")});
    case MessageType::transform:
      return timed_schema("foxglove.FrameTransform",
                          {text_fields({"parent_frame_id", "child_frame_id"}),
                           vector_fields({"translation"}), quaternion_field("rotation")});
    case MessageType::imu:
      return timed_schema("rangerig.Imu",
                          {vector_fields({"angular_velocity", "linear_acceleration"}),
                           number_fields({"temperature"})});
    case MessageType::range:
      return range_schema(detail_mask, corrected);
    case MessageType::state:
      return timed_schema("rangerig.State",
                          {vector_fields({"velocity", "position_sigma", "velocity_sigma"}),
                           number_fields({"cov_xy", "cov_xz", "cov_yz"}), text_fields({"height"})});
    case MessageType::update:
      return timed_schema("rangerig.Update",
                          {number_fields({"range", "innovation", "innovation_var", "weight"}),
                           text_fields({"outcome"})});
    case MessageType::mark:
      return timed_schema("rangerig.Mark", {text_fields({"label"})});
    case MessageType::event:
      break;
  }
  return timed_schema("rangerig.Event", {text_fields({"kind", "source", "message"}),
                                         number_fields({"duration", "lost_samples"})});
}

MessageJson::MessageJson(std::uint64_t time_ns) {
  json_ += fmt::format(R"("timestamp":{{"sec":{},"nsec":{}}})", time_ns / kSecondNs,
                       time_ns % kSecondNs);
}

void MessageJson::begin(std::string_view key, std::string_view opening) {
  if (json_.back() != '{' && json_.back() != '[') {
    json_ += ',';
  }
  if (!key.empty()) {
    ((json_ += '"') += key) += "\":";
  }
  json_ += opening;
}

MessageJson& MessageJson::number(std::string_view key, double value) {
  if (std::isfinite(value)) {
    begin(key, number_text(value));
  }
  return *this;
}

MessageJson& MessageJson::text(std::string_view key, std::string_view value) {
  begin(key, Json(value).dump(-1, ' ', false, Json::error_handler_t::replace));
  return *this;
}

MessageJson& MessageJson::vector(std::string_view key, const Vector3& values) {
  begin(key, "{");
  number("x", values[0]).number("y", values[1]).number("z", values[2]);
  json_ += '}';
  return *this;
}

MessageJson& MessageJson::quaternion(std::string_view key, const std::array<double, 4>& wxyz) {
  begin(key, "{");
  number("x", wxyz[1]).number("y", wxyz[2]).number("z", wxyz[3]).number("w", wxyz[0]);
  json_ += '}';
  return *this;
}

MessageJson& MessageJson::pose(std::string_view key, Vector3 position_m,
                               const std::array<double, 4>& wxyz) {
  position_m[2] = present(position_m[2]) ? position_m[2] : 0;
  begin(key, "{");
  vector("position", position_m).quaternion("orientation", wxyz);
  json_ += '}';
  return *this;
}

MessageJson& MessageJson::poses(std::string_view key, std::span<const Vector3> positions_m) {
  begin(key, "[");
  for (const Vector3& position_m : positions_m) {
    pose("", position_m, kNoTurn);
  }
  json_ += ']';
  return *this;
}

}  // namespace rangerig::db
