#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

/// Numbers and times from text, whatever the locale. The decimal mark is a point.
namespace rangerig::db {

/// A finite number times 10^`exponent`, rounded once: 2143 mm has the same bits as 2.143 m.
[[nodiscard]] std::optional<double> parse_real(std::string_view text, int exponent = 0);

/// A number of units of 10^`exponent` seconds, without passing through a double. Empty if it is
/// no number, or beyond kLatestTimeNs.
[[nodiscard]] std::optional<std::int64_t> parse_time_ns(std::string_view text, int exponent = 0);

/// An ISO 8601 date and time as Unix time, in UTC unless it names a zone; or a time of day alone,
/// as the time since midnight.
[[nodiscard]] std::optional<std::int64_t> parse_iso_time_ns(std::string_view text);

}  // namespace rangerig::db
