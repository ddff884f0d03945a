#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "db/formats/table/options.h"

/// From the cells of a header to the fields that its columns hold.
namespace rangerig::db {

struct Column {
  std::size_t index = 0;
  const FieldSpec* field = nullptr;
  std::string unit_text;  ///< As the header gives it; empty if it does not.
  std::string anchor;     ///< With one column for each anchor: this one's id.
  const ReadOptions::Choice* chosen_by = nullptr;
};

struct ColumnMatch {
  std::vector<Column> columns;
  std::vector<const FieldSpec*> missing;  ///< Required, and not found.
  bool wide = false;                      ///< One column for each anchor.

  /// Set where two columns have an equal claim to a field: the second of them.
  std::optional<Column> rival;

  [[nodiscard]] const Column* find(Field field) const;
  [[nodiscard]] bool uses(std::size_t index) const;
};

/// Empty `names` stand for a table with no header, whose columns the options give by number.
[[nodiscard]] ColumnMatch match_columns(const std::vector<std::string>& names, Table table,
                                        const ReadOptions& options);

/// The `--column` option that takes a field from a column, quoted for a shell.
[[nodiscard]] std::string column_option(Table table, const FieldSpec& field,
                                        const std::string& column);

/// Options that would probably complete `match`, from names that resemble the missing fields'.
[[nodiscard]] std::vector<std::string> suggest_columns(const std::vector<std::string>& names,
                                                       Table table, ColumnMatch match);

}  // namespace rangerig::db
