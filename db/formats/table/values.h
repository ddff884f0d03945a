#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "db/base/error.h"
#include "db/formats/table/units.h"

namespace rangerig::db {

/// A cell or a row that cannot be read. The message does not yet say where.
class RowError : public InputError {
 public:
  using InputError::InputError;
};

/// Whether a cell says "no value": empty, NaN, N/A, null and the like.
[[nodiscard]] bool means_absent(std::string_view cell);

/// Reads the cells of one file, and holds it to one decimal mark: where both occur, "1,234" could
/// be a thousand times what it seems. Throws a RowError for a cell that it cannot read.
class ValueParser {
 public:
  /// `decimal_mark` is '.' or ',' if the user has stated it, and else 0.
  explicit ValueParser(char decimal_mark) : mark_(decimal_mark), stated_(decimal_mark != 0) {}

  [[nodiscard]] double real(std::string_view cell, const Unit& unit);

  /// With no unit known, the first number settles it: seconds, unless it is a Unix time in ms, us
  /// or ns, which as seconds would lie beyond any clock.
  [[nodiscard]] std::int64_t time_ns(std::string_view cell, std::optional<Unit>& unit);

  /// 1 or 0 for yes or no, however spelt.
  [[nodiscard]] double flag(std::string_view cell);

  /// The mark, if it has stood only as in "1,500" mm, where it may as well group digits; else 0.
  [[nodiscard]] char doubtful_mark() const {
    return met_doubtful_number_ && !mark_is_proven_ && !stated_ ? mark_ : '\0';
  }

 private:
  /// With a decimal point, an ASCII minus and no grouping. Valid until the next call.
  std::string_view plain(std::string_view cell);
  void note_mark(char mark, std::string_view cell);
  void note_doubt(std::string_view number, const Unit& unit);

  /// A time of day on the day that brings it nearest to the one before.
  std::int64_t across_midnight(std::int64_t clock_ns);

  char mark_;
  bool stated_;
  std::string scratch_;
  bool mark_is_proven_ = false;
  bool met_doubtful_number_ = false;
  std::optional<std::int64_t> previous_clock_ns_;
};

}  // namespace rangerig::db
