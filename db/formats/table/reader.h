#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <istream>
#include <optional>
#include <string>
#include <vector>

#include "db/formats/table/header.h"
#include "db/formats/table/values.h"

namespace rangerig::db {

/// Streams the rows of one table as SI values, from any of the forms in docs/reference/files.md.
class TableReader {
 public:
  /// Told "file:line: what is wrong" for a row that cannot be read. Unless it throws, the row is
  /// passed over.
  using OnDamage = std::function<void(const std::string& message)>;

  /// Reads up to the header; throws a ColumnError if the fields cannot be told. `file` is for
  /// messages. `bytes` and `options` must outlive the reader.
  TableReader(std::istream& bytes, std::string file, Table table, const ReadOptions& options);

  /// Moves to the next sound row; false after the last.
  bool next(const OnDamage& on_damage);

  [[nodiscard]] std::int64_t time_ns() const { return time_ns_; }                 ///< Or kNoTime.
  [[nodiscard]] double value(Field field) const { return values_[slot(field)]; }  ///< Or kAbsent.
  [[nodiscard]] std::string_view text(Field field) const { return texts_[slot(field)]; }

  /// With one column for each anchor: the ranges that this row has.
  struct AnchorRange {
    std::string_view anchor;
    double range_m;
  };
  [[nodiscard]] const std::vector<AnchorRange>& anchor_ranges() const { return anchor_ranges_; }

  [[nodiscard]] const Header& header() const { return header_; }
  [[nodiscard]] std::string where() const;  ///< "file:line" of the current row.
  [[nodiscard]] std::size_t bytes_read() const { return lines_.decoder().bytes_read(); }

  /// Whether the header or an option gave the field's unit.
  [[nodiscard]] bool has_stated_unit(Field field) const { return stated_[slot(field)]; }

  [[nodiscard]] std::vector<std::string> unused_columns() const;

  /// After the last row: what was assumed or passed over, which the user should know.
  [[nodiscard]] std::vector<std::string> remarks() const;

 private:
  /// Rows of one kind: how many, and the first one's line.
  struct Tally {
    std::int64_t count = 0;
    std::int64_t first_line = 0;
    void add(std::int64_t line) { first_line = count++ == 0 ? line : first_line; }
  };

  static std::size_t slot(Field field) { return static_cast<std::size_t>(field); }

  void take_units_row();
  [[nodiscard]] std::optional<Unit> unit_of(const Column& column) const;
  void refuse_half_stated_units() const;
  bool next_line();
  void refuse_swallowed_rows();
  void check_cell_count(const std::vector<std::string_view>& cells) const;
  void parse_row();
  void parse_cell(const Column& column, std::optional<Unit>& unit, std::string_view cell);

  std::string file_;
  Table table_;
  const ReadOptions* options_;
  LineReader lines_;
  Header header_;
  std::vector<std::optional<Unit>> units_;  ///< For each of the header's matched columns.
  std::array<bool, kFieldCount> stated_{};
  CellSplitter splitter_;
  ValueParser parser_;

  Line line_;
  std::int64_t time_ns_ = kNoTime;
  std::array<double, kFieldCount> values_{};
  std::array<std::string_view, kFieldCount> texts_{};
  std::vector<AnchorRange> anchor_ranges_;

  Tally short_rows_;
  Tally commented_rows_;
  bool foreign_text_ = false;
};

}  // namespace rangerig::db
