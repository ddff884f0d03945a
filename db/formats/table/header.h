#pragma once

#include <deque>
#include <string>
#include <utility>
#include <vector>

#include "db/base/error.h"
#include "db/formats/table/columns.h"
#include "db/formats/table/lines.h"

namespace rangerig::db {

/// The columns could not be told. `options` would probably settle it.
class ColumnError : public InputError {
 public:
  ColumnError(const std::string& problem, const std::vector<std::string>& options);

  [[nodiscard]] const std::string& problem() const { return problem_; }
  [[nodiscard]] const std::vector<std::string>& options() const { return options_; }

 private:
  std::string problem_;
  std::vector<std::string> options_;
};

struct Header {
  Line line;  ///< Empty for a table that has none.
  std::vector<std::string> names;
  char delimiter = ',';  ///< Of the rows, which need not be the header's own.
  ColumnMatch match;
  std::deque<Line> first_rows;  ///< The lines that were read beyond it.
};

/// Looks through the first lines for the one that names the table's fields, past titles and
/// comments. `file` is for messages.
[[nodiscard]] Header find_header(LineReader& lines, const std::string& file, Table table,
                                 const ReadOptions& options);

/// Whether the cells are mostly numbers.
[[nodiscard]] bool looks_like_data(const std::vector<std::string_view>& cells);

}  // namespace rangerig::db
