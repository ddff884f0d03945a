#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "db/records.h"

/// The JSON of MCAP messages, and the schemas that describe it.
namespace rangerig::db {

enum class MessageType : std::uint8_t {
  pose,
  poses,
  transform,
  imu,
  range,
  state,
  update,
  mark,
  event
};

struct MessageSchema {
  std::string name;  ///< Viewers know Foxglove's schemas by this alone.
  std::string json;
};

/// A range's schema has the details of `detail_mask`, so that viewers offer no empty curves.
[[nodiscard]] MessageSchema schema_of(MessageType type, std::uint64_t detail_mask, bool corrected);

/// One JSON object, field by field. JSON has no NaN, so a number that is not finite is left out.
class MessageJson {
 public:
  /// Every message starts with its time.
  explicit MessageJson(std::uint64_t time_ns);

  MessageJson& number(std::string_view key, double value);
  MessageJson& text(std::string_view key, std::string_view value);
  MessageJson& vector(std::string_view key, const Vector3& values);
  MessageJson& quaternion(std::string_view key, const std::array<double, 4>& wxyz);

  /// A height that is not known becomes 0, as a pose must have one. No key within an array.
  MessageJson& pose(std::string_view key, Vector3 position_m, const std::array<double, 4>& wxyz);
  MessageJson& poses(std::string_view key, std::span<const Vector3> positions_m);

  [[nodiscard]] std::string finished() const { return json_ + '}'; }

 private:
  void begin(std::string_view key, std::string_view opening);

  std::string json_ = "{";
};

}  // namespace rangerig::db
