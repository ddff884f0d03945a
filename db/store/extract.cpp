#include "db/store/extract.h"

#include <fmt/format.h>
#include <sqlite3.h>

#include <memory>

#include "db/base/text.h"
#include "db/base/unfinished.h"

namespace rangerig::db {
namespace {

/// Copies rows between tables of the same columns, each value with the type that it has.
class RowCopier {
 public:
  RowCopier(const Connection& from, Connection& to, const std::function<void()>& on_row)
      : from_(from), to_(to), on_row_(on_row) {}

  void copy(const std::string& table, const std::string& condition) {
    const Handle select =
        prepare(from_, fmt::format("SELECT * FROM {} WHERE {}", table, condition));
    const int columns = sqlite3_column_count(select.get());
    const Handle insert = prepare(to_, fmt::format("INSERT INTO {} VALUES ({})", table,
                                                   fmt::join(std::string(columns, '?'), ",")));
    int code = SQLITE_OK;
    while ((code = sqlite3_step(select.get())) == SQLITE_ROW) {
      for (int column = 0; column < columns; ++column) {
        check(to_, sqlite3_bind_value(insert.get(), column + 1,
                                      sqlite3_column_value(select.get(), column)));
      }
      check(to_, sqlite3_step(insert.get()));
      sqlite3_reset(insert.get());
      on_row_();
    }
    check(from_, code);
  }

  void execute(const std::string& script) {
    check(to_, sqlite3_exec(to_.handle(), script.c_str(), nullptr, nullptr, nullptr));
  }

 private:
  using Handle = std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)>;

  [[nodiscard]] Handle prepare(const Connection& sql, const std::string& text) const {
    sqlite3_stmt* statement = nullptr;
    check(sql, sqlite3_prepare_v2(sql.handle(), text.c_str(), -1, &statement, nullptr));
    return {statement, sqlite3_finalize};
  }

  void check(const Connection& sql, int code) const {
    if (code == SQLITE_OK || code == SQLITE_DONE) {
      return;
    }
    const std::string cause = sqlite3_errmsg(sql.handle());
    if (&sql == &from_ || code == SQLITE_CONSTRAINT) {
      throw DamageError(fmt::format("cannot copy from the store {} ({}). Run 'rangerig verify'.",
                                    in_quotes(from_.path()), cause));
    }
    throw SystemError(fmt::format("cannot write {}: {}. Check the disk's free space.",
                                  shown_place(to_.path()), cause));
  }

  const Connection& from_;
  Connection& to_;
  const std::function<void()>& on_row_;
};

std::vector<std::string> table_names(const Connection& sql) {
  std::vector<std::string> names;
  for (Statement row = sql.query("SELECT name FROM sqlite_schema WHERE type = 'table'");
       row.step();) {
    names.push_back(row.text(0));
  }
  return names;
}

}  // namespace

void extract_entries(const Store& store, const std::vector<EntryId>& entries,
                     const std::filesystem::path& path, const std::function<void()>& on_row) {
  Connection copy(std::filesystem::absolute(path), SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
  RowCopier copier(store.sql(), copy, on_row);
  copier.execute("PRAGMA journal_mode = OFF; PRAGMA foreign_keys = OFF; BEGIN");
  for (const std::string_view script : format_scripts()) {
    copier.execute(std::string(script));
  }
  // Entries and streams keep their ids, so all that refers to them stays true.
  const std::string kept = fmt::format("IN ({})", fmt::join(entries, ","));
  for (const std::string& table : table_names(copy)) {
    if (table == "entry") {
      copier.copy(table, "id " + kept);
    } else if (table == "dependency") {
      copier.copy(table, fmt::format("entry {0} AND source {0}", kept));
    } else if (!table.ends_with("_row")) {
      copier.copy(table, "+entry " + kept);  // By no index, so that the rows keep their order.
    } else {
      for (Statement stream = store.sql().query(
               fmt::format("SELECT first_row, last_row FROM named_stream WHERE entry {} AND "
                           "kind || '_row' = ? ORDER BY id",
                           kept),
               table);
           stream.step();) {
        copier.copy(table,
                    fmt::format("id BETWEEN {} AND {}", stream.integer(0), stream.integer(1)));
      }
    }
  }
  copier.execute(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}; COMMIT",
                             kApplicationId, format_scripts().size()));
}

}  // namespace rangerig::db
