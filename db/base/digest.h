#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <string>
#include <string_view>

namespace rangerig::db {

/// A 64-bit fingerprint of a sequence of values, equal on every machine. It shows change and
/// damage, not forgery. Stores keep its results, so the arithmetic must stay as it is.
class Digest {
 public:
  void add_integer(std::int64_t value) {
    // Each step is one-to-one, so a single changed value always changes the result.
    state_ = (state_ ^ static_cast<std::uint64_t>(value)) * 0x9E3779B97F4A7C15U;
    state_ ^= state_ >> 29U;
    state_ += 0xD1B54A32D192ED03U;
  }

  /// All NaNs count as one value, and so do both zeros: SQLite does not keep them apart.
  void add_real(double value) {
    add_integer(std::isnan(value) ? -1 : std::bit_cast<std::int64_t>(value + 0.0));
  }

  void add_text(std::string_view text) {
    add_integer(static_cast<std::int64_t>(text.size()));
    for (const char byte : text) {
      add_integer(static_cast<unsigned char>(byte));
    }
  }

  [[nodiscard]] std::uint64_t value() const { return state_; }

  [[nodiscard]] std::string hex() const {
    std::string text;
    for (int shift = 60; shift >= 0; shift -= 4) {
      text += "0123456789abcdef"[(state_ >> shift) & 0xFU];
    }
    return text;
  }

 private:
  std::uint64_t state_ = 0x243F6A8885A308D3U;
};

}  // namespace rangerig::db
