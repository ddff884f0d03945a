#pragma once

#include <array>
#include <cstdint>
#include <ctime>
#include <string>

namespace rangerig::db {

/// ISO 8601, to the second.
[[nodiscard]] inline std::string utc_text(std::int64_t unix_ns) {
  const std::time_t seconds = unix_ns / 1'000'000'000;
  std::tm parts{};
  gmtime_r(&seconds, &parts);
  std::array<char, 32> text{};
  return {text.data(), std::strftime(text.data(), text.size(), "%Y-%m-%dT%H:%M:%SZ", &parts)};
}

}  // namespace rangerig::db
