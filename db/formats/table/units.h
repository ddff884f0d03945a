#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace rangerig::db {

enum class Quantity : std::uint8_t {
  text,
  flag,
  number,  ///< Taken as it stands: counts, ticks, dBm.
  time,
  length,
  speed,
  acceleration,
  angular_rate,
  temperature,
};

/// SI value = number * 10^exponent * factor + offset. Temperatures go to degrees Celsius.
struct Unit {
  int exponent = 0;
  double factor = 1;
  double offset = 0;
};

/// What is left of a name or a unit for comparing: letters in lower case, digits, and text beyond
/// ASCII, with degree, micro and power signs spelt out. "Gyro X" and "gyro_x" have one key.
[[nodiscard]] std::string key_of(std::string_view text);

[[nodiscard]] std::optional<Unit> find_unit(Quantity quantity, std::string_view key);

/// The usual spellings, for a message; empty if the quantity has no unit.
[[nodiscard]] std::string known_units(Quantity quantity);

/// Whether `word` is one of the space-separated `words`.
[[nodiscard]] bool among(std::string_view word, std::string_view words);

}  // namespace rangerig::db
