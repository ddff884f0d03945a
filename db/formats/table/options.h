#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "db/formats/table/fields.h"

namespace rangerig::db {

/// What the user says about their files that the files themselves do not.
class ReadOptions {
 public:
  std::string encoding;   ///< Empty: found out.
  char decimal_mark = 0;  ///< '.' or ','; the other then groups digits. 0: found out.
  bool wide = false;      ///< In ranges, every column that is no field is an anchor.
  std::set<std::string, std::less<>> known_anchors;  ///< Helps to tell such columns.

  /// Each takes "[TABLE.]FIELD=VALUE" and throws an InputError if that makes no sense.
  void add_column(const std::string& option);
  void add_unit(const std::string& option);

  /// Takes "TABLE=SECONDS".
  void add_time_offset(const std::string& option);

  struct Choice {
    std::string option;  ///< As it was typed.
    std::optional<Table> table;
    std::string field;
    std::string value;
  };

  /// The columns named for a field. Files may differ, so each takes the first that it has.
  [[nodiscard]] std::vector<const Choice*> columns(Table table, const FieldSpec& field) const;
  [[nodiscard]] const std::vector<Choice>& all_columns() const { return columns_; }

  /// The unit given for a field by its own name or, failing that, for its group.
  [[nodiscard]] std::optional<Unit> unit(Table table, const FieldSpec& field, bool by_group) const;

  [[nodiscard]] std::int64_t time_offset_ns(Table table) const;

 private:
  std::vector<Choice> columns_;
  std::vector<Choice> units_;
  std::array<std::int64_t, kTableNames.size() + 1> time_offsets_ns_{};
};

}  // namespace rangerig::db
