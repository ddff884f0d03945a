#include "db/formats/table/reader.h"

#include <fmt/core.h>

#include <algorithm>

#include "db/base/text.h"

namespace rangerig::db {
namespace {

constexpr std::size_t kLongestTextBytes = 1000;

std::string counted(std::int64_t count, std::string_view one, std::string_view many) {
  return fmt::format("{} {}", count, count == 1 ? one : many);
}

}  // namespace

TableReader::TableReader(std::istream& bytes, std::string file, Table table,
                         const ReadOptions& options)
    : file_(std::move(file)),
      table_(table),
      options_(&options),
      lines_(bytes, file_, options.encoding),
      header_(find_header(lines_, file_, table, options)),
      parser_(options.decimal_mark) {
  values_.fill(kAbsent);
  take_units_row();
  for (const Column& column : header_.match.columns) {
    units_.push_back(unit_of(column));
    stated_[slot(column.field->field)] = units_.back().has_value();
  }
  refuse_half_stated_units();
}

/// In "x [mm], y, z" the unit may be meant for all three.
void TableReader::refuse_half_stated_units() const {
  const std::vector<Column>& columns = header_.match.columns;
  for (std::size_t at = 0; at < columns.size(); ++at) {
    const Unit unit = units_[at].value_or(Unit{});
    const FieldSpec& field = *columns[at].field;
    const auto bare = std::ranges::find_if(columns, [&](const Column& other) {
      return other.field->group == field.group && other.field->name.size() <= 2 &&
             !has_stated_unit(other.field->field);
    });
    if ((unit.exponent != 0 || unit.factor != 1) && !field.group.empty() && bare != columns.end()) {
      throw InputError(fmt::format(
          "{}:{}: '{}' has a unit, but '{}' has none. Add --unit {}.{}=UNIT for those without.",
          file_, header_.line.number, field.name, bare->field->name, name_of(table_), field.group));
    }
  }
}

/// Instruments often put the units on a row of their own, under the names.
void TableReader::take_units_row() {
  if (header_.first_rows.empty()) {
    return;
  }
  const std::string_view text = header_.first_rows.front().text;
  const auto& cells = splitter_.split(text.substr(comment_mark_size(text)), header_.delimiter);
  std::vector<Column> columns = header_.match.columns;
  bool any = false;
  for (Column& column : columns) {
    const std::string_view cell = column.index < cells.size() ? cells[column.index] : "";
    if (column.field->quantity >= Quantity::time && !means_absent(cell)) {
      if (!find_unit(column.field->quantity, key_of(cell))) {
        return;
      }
      column.unit_text = cell;
      any = true;
    }
  }
  if (any) {
    header_.match.columns = columns;
    header_.first_rows.pop_front();
  }
}

std::optional<Unit> TableReader::unit_of(const Column& column) const {
  const FieldSpec& field = *column.field;
  if (field.quantity < Quantity::time) {
    return std::nullopt;
  }
  const std::string key = key_of(column.unit_text);
  for (const std::optional<Unit>& unit :
       {options_->unit(table_, field, false), find_unit(field.quantity, key),
        options_->unit(table_, field, true)}) {
    if (unit) {
      return unit;
    }
  }
  const bool time = field.quantity == Quantity::time;
  if (!key.empty() && !(time && among(key, "utc iso iso8601 unix epoch local"))) {
    throw InputError(fmt::format(
        "{}:{}: the unit of {} is not known. Add --unit {}.{}=UNIT, with one of {}{}.", file_,
        header_.line.number, in_quotes(header_.names[column.index]), name_of(table_),
        field.group.empty() || time ? field.name : field.group, known_units(field.quantity),
        time ? "" : ", or the worth of one count in SI units"));
  }
  const Column* x = header_.match.find(Field::x);
  const bool euroc = x != nullptr && key_of(header_.names[x->index]).starts_with("prsr");
  return time && euroc ? find_unit(Quantity::time, "ns") : std::nullopt;
}

bool TableReader::next_line() {
  if (header_.first_rows.empty()) {
    return lines_.next(line_);
  }
  line_ = std::move(header_.first_rows.front());
  header_.first_rows.pop_front();
  return true;
}

bool TableReader::next(const OnDamage& on_damage) {
  while (next_line()) {
    if (line_.text == header_.line.text) {
      continue;  // Files that were joined.
    }
    if (const std::size_t mark = comment_mark_size(line_.text); mark > 0) {
      const auto& cells =
          splitter_.split(std::string_view(line_.text).substr(mark), header_.delimiter);
      if (cells.size() >= header_.names.size() && looks_like_data(cells)) {
        commented_rows_.add(line_.number);
      }
      continue;
    }
    try {
      parse_row();
      return true;
    } catch (const RowError& error) {
      on_damage(fmt::format("{}: {}", where(), error.what()));
    }
  }
  // Semicolons go with decimal commas, and other delimiters with decimal points.
  if (const char mark = parser_.doubtful_mark(); mark == (header_.delimiter == ';' ? '.' : ',')) {
    throw InputError(fmt::format(
        "{}: numbers such as 1{}500 could be one and a half, or fifteen hundred. Name the decimal "
        "mark with --decimal point or --decimal comma.",
        file_, mark));
  }
  return false;
}

/// Two stray quotes make one cell of all the rows between them.
void TableReader::refuse_swallowed_rows() {
  std::string_view rest = line_.text;
  for (std::size_t end = 0; (end = rest.find_first_of("\r\n")) != std::string_view::npos;) {
    rest.remove_prefix(end + 1);
    const auto& cells =
        splitter_.split(rest.substr(0, rest.find_first_of("\r\n")), header_.delimiter);
    if (cells.size() >= header_.names.size() && !cells[0].ends_with('"') &&
        looks_like_data(cells)) {
      throw InputError(where() +
                       ": a quote is opened here, and takes in the rows below. Close it.");
    }
  }
}

void TableReader::check_cell_count(const std::vector<std::string_view>& cells) const {
  const std::size_t expected = header_.names.size();
  if (cells.size() > kMostColumns) {
    throw InputError(
        fmt::format("{}: there are more columns than the limit of {}.", where(), kMostColumns));
  }
  const bool surplus = std::any_of(cells.begin() + std::min(expected, cells.size()), cells.end(),
                                   [](std::string_view cell) { return !cell.empty(); });
  // Spreadsheets leave out empty cells at the end of a row, but they do end the line. Between
  // blanks a cell may be missing anywhere, so there only a last label may be left out.
  const Column* label = header_.match.find(Field::label);
  const bool shifted =
      header_.delimiter == kBlanks && (label == nullptr || label->index != cells.size());
  const bool cut_off = cells.size() < expected && (!line_.ended || cells.size() == 1 || shifted);
  if (surplus || cut_off) {
    throw RowError(fmt::format(
        "the row has {} where the table has {}{}",
        counted(static_cast<std::int64_t>(cells.size()), "cell", "cells"), expected,
        surplus && header_.delimiter == ',' ? " (between commas, a decimal comma needs quotes)"
                                            : ""));
  }
}

void TableReader::parse_row() {
  if (line_.text.find('"') != std::string::npos) {
    refuse_swallowed_rows();
  }
  const std::vector<std::string_view>& cells = splitter_.split(line_.text, header_.delimiter);
  check_cell_count(cells);
  anchor_ranges_.clear();
  for (std::size_t at = 0; at < units_.size(); ++at) {
    const Column& column = header_.match.columns[at];
    try {
      parse_cell(column, units_[at], column.index < cells.size() ? cells[column.index] : "");
    } catch (const RowError& error) {
      const std::string& name = header_.names[column.index];
      throw RowError(fmt::format("in column {}, {}",
                                 name.empty() ? std::to_string(column.index + 1) : in_quotes(name),
                                 error.what()));
    }
  }
  if (const double nanosec = value(Field::nanosec); present(nanosec) && time_ns_ != kNoTime) {
    if (nanosec < 0 || nanosec >= 1e9 || std::abs(time_ns_) > kLatestTimeNs - kSecondNs) {
      throw RowError("the nanoseconds are not part of a second");
    }
    time_ns_ += std::llround(nanosec);
  }
  if (value(Field::sigma) < 0) {
    throw RowError("the sigma is negative");
  }
  if (cells.size() < header_.names.size()) {
    short_rows_.add(line_.number);
  }
}

void TableReader::parse_cell(const Column& column, std::optional<Unit>& unit,
                             std::string_view cell) {
  const FieldSpec& field = *column.field;
  const bool absent = field.quantity == Quantity::text ? cell.empty() : means_absent(cell);
  if (absent && field.required && column.anchor.empty()) {
    throw RowError(cell.empty() ? "the value is missing"
                                : fmt::format("{} is no value", in_quotes(cell)));
  }
  if (field.quantity == Quantity::text) {
    if (cell.size() > kLongestTextBytes) {
      throw RowError(fmt::format("the text is longer than {} bytes", kLongestTextBytes));
    }
    texts_[slot(field.field)] =
        cell.substr(cell.starts_with('\'') && needs_formula_guard(cell) ? 1 : 0);
    foreign_text_ =
        foreign_text_ || std::ranges::any_of(cell, [](unsigned char c) { return c >= 0x80; });
  } else if (field.quantity == Quantity::time) {
    time_ns_ = absent ? kNoTime : parser_.time_ns(cell, unit) + options_->time_offset_ns(table_);
    if (!absent && std::abs(time_ns_) > kLatestTimeNs) {
      throw RowError("the time with its offset is more than 146 years");
    }
  } else if (absent) {
    values_[slot(field.field)] = kAbsent;
  } else if (!column.anchor.empty()) {
    anchor_ranges_.push_back({column.anchor, parser_.real(cell, unit.value_or(Unit{}))});
  } else {
    values_[slot(field.field)] = field.quantity == Quantity::flag
                                     ? parser_.flag(cell)
                                     : parser_.real(cell, unit.value_or(Unit{}));
  }
}

std::string TableReader::where() const { return fmt::format("{}:{}", file_, line_.number); }

std::vector<std::string> TableReader::unused_columns() const {
  std::vector<std::string> unused;
  for (std::size_t index = 0; index < header_.names.size(); ++index) {
    if (!header_.match.uses(index) && !header_.names[index].empty()) {
      unused.push_back(header_.names[index]);
    }
  }
  return unused;
}

std::vector<std::string> TableReader::remarks() const {
  std::vector<std::string> remarks;
  if (short_rows_.count > 0) {
    remarks.push_back(fmt::format(
        "{}:{}: {} fewer cells than the header; the last columns were taken as empty", file_,
        short_rows_.first_line, counted(short_rows_.count, "row has", "rows have")));
  }
  if (commented_rows_.count > 0) {
    remarks.push_back(fmt::format(
        "{}:{}: {} commented out and not read; an id that starts with # needs quotes", file_,
        commented_rows_.first_line, counted(commented_rows_.count, "row is", "rows are")));
  }
  if (foreign_text_ && lines_.decoder().guessed()) {
    remarks.push_back(fmt::format("{}: read as {}; if ids or labels look wrong, give --encoding",
                                  file_, lines_.decoder().encoding()));
  }
  return remarks;
}

}  // namespace rangerig::db
