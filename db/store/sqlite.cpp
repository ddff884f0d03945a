#include "db/store/sqlite.h"

#include <fmt/core.h>
#include <sqlite3.h>

#include <cstring>

#include "db/base/text.h"
#include "db/records.h"

namespace rangerig::db {
namespace {

[[noreturn]] void throw_sqlite_error(sqlite3* connection, int code) {
  const char* name = sqlite3_db_filename(connection, "main");
  const std::string store = in_quotes(name != nullptr ? name : "");
  const std::string cause = sqlite3_errmsg(connection);
  switch (code & 0xFF) {
    case SQLITE_FULL:
      throw SystemError(fmt::format(
          "the disk is full: cannot write the store {} or its temporary files. What it held "
          "before is safe. Free some space and try again.",
          store));
    case SQLITE_IOERR:
      throw SystemError(fmt::format(
          "the disk failed or is full: cannot use the store {} ({}). What it held before is "
          "safe. Check the disk's free space and your quota.",
          store,
          sqlite3_system_errno(connection) != 0 ? std::strerror(sqlite3_system_errno(connection))
                                                : cause));
    case SQLITE_INTERRUPT:
      throw SystemError(
          fmt::format("this was given up, and nothing stored: it held up a recording that runs in "
                      "the store {}. Wait for that to end, or use another --db.",
                      store));
    case SQLITE_BUSY:
      throw BusyError(fmt::format(
          "another program has kept the store {} locked for too long. Try again when it is done.",
          store));
    case SQLITE_READONLY:
      throw SystemError(fmt::format(
          "the store {} is read-only. Copy it to where you may write, and name it with --db.",
          store));
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB:
      throw DamageError(
          fmt::format("the store {} is damaged ({}). Restore a copy, or try sqlite3's .recover.",
                      store, cause));
    default:
      throw SystemError(fmt::format("cannot use the store {}: {}", store, cause));
  }
}

void check_sqlite(sqlite3* connection, int code) {
  if (code != SQLITE_OK) {
    throw_sqlite_error(connection, code);
  }
}

void check_sqlite(sqlite3_stmt* statement, int code) {
  if (code != SQLITE_OK) {
    throw_sqlite_error(sqlite3_db_handle(statement), code);
  }
}

/// SQLite takes a null pointer for NULL, which an empty view may hold.
const char* non_null(std::string_view text) { return text.empty() ? "" : text.data(); }

}  // namespace

Statement::Statement(sqlite3* connection, std::string_view sql) {
  sqlite3_stmt* statement = nullptr;
  check_sqlite(connection, sqlite3_prepare_v2(connection, sql.data(), static_cast<int>(sql.size()),
                                              &statement, nullptr));
  statement_.reset(statement);
}

void Statement::Finalize::operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }

void Statement::bind(int index, std::int64_t value) {
  sqlite3_stmt* statement = statement_.get();
  check_sqlite(statement, value == kNoTime ? sqlite3_bind_null(statement, index)
                                           : sqlite3_bind_int64(statement, index, value));
}

void Statement::bind(int index, double value) {
  // SQLite itself takes NaN for NULL.
  check_sqlite(statement_.get(), sqlite3_bind_double(statement_.get(), index, value + 0.0));
}

void Statement::bind(int index, std::string_view text) {
  check_sqlite(statement_.get(), sqlite3_bind_text64(statement_.get(), index, non_null(text),
                                                     text.size(), SQLITE_TRANSIENT, SQLITE_UTF8));
}

void Statement::bind_blob(int index, std::string_view bytes) {
  check_sqlite(statement_.get(), sqlite3_bind_blob64(statement_.get(), index, non_null(bytes),
                                                     bytes.size(), SQLITE_TRANSIENT));
}

bool Statement::step() {
  const int code = sqlite3_step(statement_.get());
  if (code != SQLITE_ROW && code != SQLITE_DONE) {
    throw_sqlite_error(sqlite3_db_handle(statement_.get()), code);
  }
  return code == SQLITE_ROW;
}

void Statement::run() {
  step();
  reset();
}

void Statement::reset() { sqlite3_reset(statement_.get()); }

std::int64_t Statement::integer(int column) const {
  const std::int64_t value = sqlite3_column_int64(statement_.get(), column);
  return value == 0 && sqlite3_column_type(statement_.get(), column) == SQLITE_NULL ? kNoTime
                                                                                    : value;
}

double Statement::real(int column) const {
  const double value = sqlite3_column_double(statement_.get(), column);
  return value == 0 && sqlite3_column_type(statement_.get(), column) == SQLITE_NULL ? kAbsent
                                                                                    : value;
}

std::string Statement::text(int column) const {
  const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement_.get(), column));
  return bytes == nullptr ? "" : std::string(bytes, sqlite3_column_bytes(statement_.get(), column));
}

Connection::Connection(const std::string& name, int flags) {
  sqlite3* connection = nullptr;
  const int code = sqlite3_open_v2(name.c_str(), &connection, flags | SQLITE_OPEN_NOMUTEX, nullptr);
  connection_.reset(connection);
  if (code != SQLITE_OK) {
    throw SystemError(fmt::format("cannot open the store {}: {}. Name another with --db.",
                                  in_quotes(name),
                                  std::strerror(sqlite3_system_errno(connection))));
  }
}

void Connection::Close::operator()(sqlite3* connection) const { sqlite3_close_v2(connection); }

// Not const, although it could be: a const connection is one that cannot write.
// NOLINTNEXTLINE(readability-make-member-function-const)
void Connection::execute(const std::string& script) {
  check_sqlite(handle(), sqlite3_exec(handle(), script.c_str(), nullptr, nullptr, nullptr));
}

std::int64_t Connection::last_row_id() const { return sqlite3_last_insert_rowid(handle()); }

std::string Connection::path() const { return sqlite3_db_filename(handle(), "main"); }

Transaction::Transaction(Connection& connection, Kind kind) : connection_(&connection) {
  connection.execute(kind == Kind::write ? "BEGIN IMMEDIATE" : "BEGIN");
}

Transaction::~Transaction() {
  if (connection_ != nullptr) {
    // Fails only where SQLite has rolled back by itself, as it does on a full disk.
    sqlite3_exec(connection_->handle(), "ROLLBACK", nullptr, nullptr, nullptr);
  }
}

void Transaction::commit() {
  connection_->execute("COMMIT");
  connection_ = nullptr;
}

}  // namespace rangerig::db
