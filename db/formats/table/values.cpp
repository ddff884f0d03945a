#include "db/formats/table/values.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "db/base/text.h"
#include "db/formats/table/numbers.h"
#include "db/records.h"

namespace rangerig::db {
namespace {

/// Takes `separator` out of `text` if it always stands between a digit and exactly three more.
bool remove_grouping(std::string& text, std::string_view separator) {
  const auto digit = [&](std::size_t at) {
    return at < text.size() && text[at] >= '0' && text[at] <= '9';
  };
  for (std::size_t at = text.find(separator); at != std::string::npos;
       at = text.find(separator, at)) {
    const std::size_t next = at + separator.size();
    if (!digit(at - 1) || !digit(next) || !digit(next + 1) || !digit(next + 2) || digit(next + 3)) {
      return false;
    }
    text.erase(at, separator.size());
  }
  return true;
}

}  // namespace

bool means_absent(std::string_view cell) {
  if (!cell.empty() && cell.back() >= '0' && cell.back() <= '9') {
    return false;
  }
  cell = trimmed(cell);
  return cell.empty() || among(lowered(cell), "nan -nan na n/a #n/a null none nil - -- — –");
}

void ValueParser::note_mark(char mark, std::string_view cell) {
  if (mark_ != 0 && mark_ != mark) {
    throw RowError(fmt::format(
        "{} has a {}, but the file's decimal mark {} the {}. If one of them groups digits, name "
        "the other with --decimal point or --decimal comma",
        in_quotes(cell), mark == ',' ? "comma" : "point", stated_ ? "is" : "so far was",
        mark_ == ',' ? "comma" : "point"));
  }
  mark_ = mark;
}

std::string_view ValueParser::plain(std::string_view cell) {
  // One for a point, and more for anything else that needs a closer look.
  static constexpr auto kWeights = [] {
    std::array<std::uint8_t, 256> weights{};
    std::fill(weights.begin() + 0x80, weights.end(), 2);
    weights[','] = weights[' '] = weights['\''] = 2;
    weights['.'] = 1;
    return weights;
  }();
  std::size_t weight = 0;
  for (const char c : cell) {
    weight += kWeights[static_cast<unsigned char>(c)];
  }
  if (weight == 0 || (weight == 1 && mark_ == '.')) {
    return cell;
  }
  scratch_ = trimmed(cell);
  if (scratch_.starts_with("−")) {
    scratch_.replace(0, 3, "-");
  }
  for (const std::string_view separator : {" ", "\u00A0", "\u202F", "'", "’"}) {
    remove_grouping(scratch_, separator);
  }
  const std::size_t last = scratch_.find_last_of(".,");
  if (last == std::string::npos) {
    return scratch_;
  }
  const char mark = stated_ ? mark_ : scratch_[last];
  const bool grouped = remove_grouping(scratch_, mark == ',' ? "." : ",");
  std::ranges::replace(scratch_, ',', '.');
  if (parse_real(scratch_)) {  // Damage says nothing of the file's habits.
    const char other = mark == ',' ? '.' : ',';
    note_mark(grouped ? mark : other, cell);
  }
  return scratch_;
}

void ValueParser::note_doubt(std::string_view number, const Unit& unit) {
  const std::size_t point = mark_is_proven_ ? std::string_view::npos : number.find('.');
  if (point != std::string_view::npos) {
    const std::size_t first = number.starts_with('-') ? 1 : 0;
    const bool as_grouped =
        point + 4 == number.size() && point > first && point <= first + 3 && number[first] != '0';
    mark_is_proven_ = !as_grouped;
    met_doubtful_number_ = met_doubtful_number_ || unit.exponent < 0;
  }
}

double ValueParser::real(std::string_view cell, const Unit& unit) {
  const std::string_view number = plain(cell);
  note_doubt(number, unit);
  const std::optional<double> value = parse_real(number, unit.exponent);
  if (!value || !std::isfinite(*value * unit.factor)) {
    throw RowError(fmt::format("{} is not a number", in_quotes(cell)));
  }
  return *value * unit.factor + unit.offset;
}

std::int64_t ValueParser::time_ns(std::string_view cell, std::optional<Unit>& unit) {
  if (std::ranges::any_of(cell, [](char c) { return c == ':' || c == 'T' || c == '/'; })) {
    if (const auto time_ns = parse_iso_time_ns(trimmed(cell))) {
      return cell.find(':') <= 2 ? across_midnight(*time_ns) : *time_ns;
    }
    throw RowError(
        fmt::format("{} is not a time. Write a number, or ISO 8601 as in 2026-03-31T14:05:09.250Z",
                    in_quotes(cell)));
  }
  const std::string_view number = plain(cell);
  note_doubt(number, unit.value_or(Unit{}));
  if (!unit && parse_real(number)) {
    unit = Unit{};
    for (const int exponent : {-3, -6, -9}) {
      const double unix_s = parse_real(number, exponent).value_or(0);
      unit->exponent = unix_s >= 1e9 && unix_s < 4e9 ? exponent : unit->exponent;
    }
  }
  if (const auto time_ns = parse_time_ns(number, unit.value_or(Unit{}).exponent)) {
    return *time_ns;
  }
  throw RowError(
      fmt::format(parse_real(number)
                      ? fmt::runtime("{} is more than 146 years. Give the unit, as in --unit t=ns")
                      : fmt::runtime("{} is not a time"),
                  in_quotes(cell)));
}

std::int64_t ValueParser::across_midnight(std::int64_t clock_ns) {
  constexpr std::int64_t kDayNs = 86'400 * kSecondNs;
  const double days = previous_clock_ns_ ? to_seconds(*previous_clock_ns_ - clock_ns) / 86'400 : 0;
  previous_clock_ns_ = clock_ns + kDayNs * std::llround(std::clamp(days, -1e4, 1e4));
  return *previous_clock_ns_;
}

double ValueParser::flag(std::string_view cell) {
  const std::string word = lowered(trimmed(cell));
  if (among(word, "true yes y nlos")) {
    return 1;
  }
  return among(word, "false no n los") ? 0 : real(cell, {});
}

}  // namespace rangerig::db
