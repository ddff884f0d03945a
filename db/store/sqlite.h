#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "db/base/error.h"

struct sqlite3;
struct sqlite3_stmt;

/// A thin owner of SQLite's handles that turns its failures into exceptions.
namespace rangerig::db {

/// The store's file is not what was written to it.
class DamageError : public SystemError {
 public:
  using SystemError::SystemError;
};

/// Another connection has kept the store locked. Nothing was changed, and trying again is safe.
class BusyError : public SystemError {
 public:
  using SystemError::SystemError;
};

/// Parameters count from 1 and result columns from 0, as in SQLite. NULL stands for kAbsent among
/// reals and for kNoTime among integers, both ways.
class Statement {
 public:
  Statement(sqlite3* connection, std::string_view sql);

  void bind(int index, std::int64_t value);
  void bind(int index, double value);
  void bind(int index, std::string_view text);
  void bind_blob(int index, std::string_view bytes);

  /// Starts the statement afresh with these parameters.
  template <class... Values>
  Statement& with(const Values&... values) {
    reset();
    [[maybe_unused]] int index = 0;
    (bind(++index, values), ...);
    return *this;
  }

  /// Moves to the next row; false after the last.
  bool step();

  /// Executes a statement that gives no rows, and leaves it ready for the next parameters.
  void run();

  [[nodiscard]] std::int64_t integer(int column) const;
  [[nodiscard]] double real(int column) const;
  [[nodiscard]] std::string text(int column) const;  ///< Also for a blob; empty for NULL.

 private:
  struct Finalize {
    void operator()(sqlite3_stmt* statement) const;
  };

  void reset();

  std::unique_ptr<sqlite3_stmt, Finalize> statement_;
};

/// For one thread at a time.
class Connection {
 public:
  /// `flags` are those of sqlite3_open_v2.
  Connection(const std::string& name, int flags);

  void execute(const std::string& script);

  template <class... Values>
  [[nodiscard]] Statement query(std::string_view sql, const Values&... values) const {
    Statement statement(handle(), sql);
    statement.with(values...);
    return statement;
  }

  template <class... Values>
  void run(std::string_view sql, const Values&... values) {
    query(sql, values...).run();
  }

  /// The first column of the first row, which must exist.
  template <class... Values>
  [[nodiscard]] std::int64_t integer(std::string_view sql, const Values&... values) const {
    Statement statement = query(sql, values...);
    if (!statement.step()) {
      throw DamageError("the store lacks a row that it refers to. Run 'rangerig verify'.");
    }
    return statement.integer(0);
  }

  [[nodiscard]] std::int64_t last_row_id() const;
  [[nodiscard]] std::string path() const;
  [[nodiscard]] sqlite3* handle() const { return connection_.get(); }

 private:
  struct Close {
    void operator()(sqlite3* connection) const;
  };

  std::unique_ptr<sqlite3, Close> connection_;
};

/// Undoes its changes unless it is committed. A reading one sees a single state of the store.
class Transaction {
 public:
  enum class Kind : std::uint8_t { read, write };

  Transaction(Connection& connection, Kind kind);
  ~Transaction();
  Transaction(const Transaction&) = delete;
  Transaction& operator=(const Transaction&) = delete;

  void commit();

 private:
  Connection* connection_;  ///< Null once committed.
};

}  // namespace rangerig::db
