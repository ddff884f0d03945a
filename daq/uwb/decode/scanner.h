#pragma once

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <initializer_list>
#include <string_view>

#include "db/formats/table/numbers.h"

namespace rangerig::daq {

/// Reads a line from left to right. After the first thing that does not fit, it has failed for
/// good and gives zeros, so a record is checked once, at its end.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) {}

  [[nodiscard]] bool ok() const { return ok_; }
  [[nodiscard]] bool done() const { return ok_ && rest_.empty(); }
  [[nodiscard]] bool more() const { return ok_ && !rest_.empty(); }
  [[nodiscard]] std::string_view rest() const { return rest_; }

  void require(bool condition) { ok_ = ok_ && condition; }

  /// Takes `text` if it comes next.
  bool accept(std::string_view text) {
    const bool found = ok_ && rest_.starts_with(text);
    rest_.remove_prefix(found ? text.size() : 0);
    return found;
  }

  Scanner& expect(std::string_view text) {
    require(accept(text));
    return *this;
  }

  Scanner& blanks() {
    run_of(" \t", 0, std::string_view::npos);
    return *this;
  }

  std::string_view run_of(std::string_view letters, std::size_t fewest, std::size_t most) {
    const std::string_view run = rest_.substr(0, ok_ ? rest_.find_first_not_of(letters) : 0);
    require(run.size() >= fewest && run.size() <= most);
    rest_.remove_prefix(run.size());
    return run;
  }

  std::string_view hex_digits(std::size_t fewest, std::size_t most) {
    return run_of("0123456789abcdefABCDEF", fewest, most);
  }

  std::uint32_t hex(std::size_t fewest, std::size_t most) {
    return whole<std::uint32_t>(hex_digits(fewest, most), 16);
  }

  int integer(int lowest, int highest) {
    const int value = whole<int>(run_of("-0123456789", 1, 10), 10);
    require(value >= lowest && value <= highest);
    return ok_ ? value : 0;
  }

  /// Without a checksum, a count of decimals is what shows a lost digit or point.
  double real(std::size_t fewest_decimals = 0) {
    const std::string_view text = run_of("-0123456789.", 1, 16);
    const std::size_t point = text.find('.');
    require((point == std::string_view::npos ? 0 : text.size() - point - 1) >= fewest_decimals);
    const std::optional<double> value = ok_ ? db::parse_real(text) : std::nullopt;
    require(value.has_value());
    return value.value_or(0) + 0.0;  // Modules print -0.00.
  }

 private:
  template <class Number>
  Number whole(std::string_view text, int base) {
    Number value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value, base);
    require(error == std::errc() && end == text.data() + text.size());
    return ok_ ? value : 0;
  }

  std::string_view rest_;
  bool ok_ = true;
};

[[nodiscard]] inline bool starts_with_any(std::string_view text,
                                          std::initializer_list<std::string_view> starts) {
  return std::ranges::any_of(starts,
                             [&](std::string_view start) { return text.starts_with(start); });
}

}  // namespace rangerig::daq
