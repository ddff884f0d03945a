#include "db/formats/table/numbers.h"

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cmath>
#include <string>

#include "db/records.h"

namespace rangerig::db {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

std::string_view without_plus(std::string_view text) {
  return text.starts_with('+') && !text.starts_with("+-") ? text.substr(1) : text;
}

template <class Number>
std::optional<Number> parse_whole_text(std::string_view text) {
  Number value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() ? std::optional(value)
                                                                  : std::nullopt;
}

/// Takes "e-3" off `text` and adds it to `exponent`; false if it is malformed.
bool take_exponent(std::string_view& text, int& exponent) {
  const auto at = std::ranges::find_if(text, [](char c) { return c == 'e' || c == 'E'; });
  if (at == text.end()) {
    return true;
  }
  const auto stated = parse_whole_text<std::int16_t>(without_plus({at + 1, text.end()}));
  text = {text.begin(), at};
  exponent += stated.value_or(0);
  return stated.has_value();
}

/// Reads ISO 8601 from left to right. After a mismatch, `good` stays false.
struct IsoScanner {
  std::string_view rest;
  bool good = true;

  bool skip(std::string_view any_of) {
    const bool found = !rest.empty() && any_of.find(rest[0]) != std::string_view::npos;
    rest.remove_prefix(found ? 1 : 0);
    return found;
  }

  int number(std::size_t most_digits, int highest) {
    int value = 0;
    std::size_t size = 0;
    for (; size < std::min(most_digits, rest.size()) && is_digit(rest[size]); ++size) {
      value = value * 10 + (rest[size] - '0');
    }
    rest.remove_prefix(size);
    good = good && size > 0 && value <= highest;
    return value;
  }

  std::int64_t date_s() {
    const std::chrono::year year(number(4, 2115));
    skip("-/");
    const std::chrono::month month(number(2, 12));
    skip("-/");
    const std::chrono::year_month_day date(year, month, std::chrono::day(number(2, 31)));
    good = good && date.ok() && year >= std::chrono::year(1900) && skip("Tt _");
    return good ? std::chrono::sys_days(date).time_since_epoch().count() * 86'400 : 0;
  }

  std::int64_t clock_ns() {
    std::int64_t seconds = number(2, 24);
    skip(":");
    seconds = seconds * 60 + number(2, 59);
    skip(":");
    seconds = seconds * 60 + (!rest.empty() && is_digit(rest[0]) ? number(2, 60) : 0);
    if (!skip(".,")) {
      return seconds * kSecondNs;
    }
    const std::size_t size = std::ranges::find_if_not(rest, is_digit) - rest.begin();
    const auto fraction_ns = parse_time_ns("." + std::string(rest.substr(0, size)));
    rest.remove_prefix(size);
    good = good && fraction_ns.has_value();
    return seconds * kSecondNs + fraction_ns.value_or(0);
  }

  std::int64_t zone_s() {
    skip(" ");
    if (rest.empty() || rest == "Z" || rest == "z" || rest == "UTC") {
      rest = {};
      return 0;
    }
    const std::int64_t sign = rest[0] == '-' ? -1 : 1;
    good = good && skip("+-");
    const std::int64_t hours = number(2, 23);
    skip(":");
    return sign * 60 * (hours * 60 + (rest.empty() ? 0 : number(2, 59)));
  }
};

}  // namespace

std::optional<double> parse_real(std::string_view text, int exponent) {
  text = without_plus(text);
  std::optional<double> value;
  if (exponent == 0) {
    value = parse_whole_text<double>(text);
  } else if (take_exponent(text, exponent)) {
    value = parse_whole_text<double>(std::string(text) + 'e' + std::to_string(exponent));
  }
  return value && std::isfinite(*value) ? value : std::nullopt;
}

std::optional<std::int64_t> parse_time_ns(std::string_view text, int exponent) {
  const bool negative = text.starts_with('-');
  text = negative ? text.substr(1) : without_plus(text);
  if (!take_exponent(text, exponent) || text.empty() || text == ".") {
    return std::nullopt;
  }
  const std::size_t point = std::min(text.find('.'), text.size());
  // How many of the digits, or of zeros behind them, count whole nanoseconds.
  std::int64_t whole_digits = static_cast<std::int64_t>(point) + exponent + 9;
  std::int64_t time_ns = 0;
  for (std::size_t at = 0; at < text.size() || whole_digits > 0; ++at) {
    if (at == point) {
      continue;
    }
    const char digit = at < text.size() ? text[at] : '0';
    if (!is_digit(digit) || (whole_digits > 0 && time_ns > kLatestTimeNs / 10)) {
      return std::nullopt;
    }
    if (whole_digits > 0) {
      time_ns = time_ns * 10 + (digit - '0');
    } else if (whole_digits == 0 && digit >= '5') {
      ++time_ns;
    }
    --whole_digits;
  }
  if (time_ns > kLatestTimeNs) {
    return std::nullopt;
  }
  return negative ? -time_ns : time_ns;
}

std::optional<std::int64_t> parse_iso_time_ns(std::string_view text) {
  IsoScanner scanner{text};
  const std::size_t colon = text.find(':');
  const bool clock_alone = colon <= 2 && text.rfind(':') != colon;
  const std::int64_t date_s = clock_alone ? 0 : scanner.date_s();
  const std::int64_t clock_ns = scanner.clock_ns();
  const std::int64_t zone_s = scanner.zone_s();
  if (!scanner.good || !scanner.rest.empty()) {
    return std::nullopt;
  }
  return (date_s - zone_s) * kSecondNs + clock_ns;
}

}  // namespace rangerig::db
