#include "db/store/file.h"

#include <fmt/core.h>
#include <sqlite3.h>
#include <unistd.h>

#include <array>

#include "db/base/text.h"

namespace rangerig::db {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::string_view, 1> kFormatScripts{
#include "db/store/format_1.sql.inc"
};

constexpr int kLockWaitMs = 120'000;

[[noreturn]] void refuse_foreign(const fs::path& path) {
  throw InputError(
      fmt::format("{} is not a rangerig store, and was left untouched. Name another with --db.",
                  in_quotes(path.string())));
}

void refuse_if_newer(const fs::path& path, std::int64_t format, std::size_t known) {
  if (format > static_cast<std::int64_t>(known)) {
    throw InputError(fmt::format(
        "{} was written by a newer rangerig (format {}; this one reads up to {}), and was left "
        "untouched. Upgrade rangerig.",
        in_quotes(path.string()), format, known));
  }
}

/// Judges the file by its first bytes, before any query could replay a journal or add side files.
/// It reads through SQLite's handle: closing a second one would drop this process's locks.
void check_header(const Connection& connection, const fs::path& path, std::size_t known) {
  sqlite3_file* file = nullptr;
  sqlite3_file_control(connection.handle(), "main", SQLITE_FCNTL_FILE_POINTER, &file);
  sqlite3_int64 size = 0;
  if (file->pMethods->xFileSize(file, &size) == SQLITE_OK && size == 0) {
    return;
  }
  std::array<unsigned char, 100> header{};
  const int code = file->pMethods->xRead(file, header.data(), header.size(), 0);
  const auto big_endian = [&](std::size_t at) {
    return std::uint32_t{header[at]} << 24U | std::uint32_t{header[at + 1]} << 16U |
           std::uint32_t{header[at + 2]} << 8U | header[at + 3];
  };
  if (code != SQLITE_OK || big_endian(68) != kApplicationId) {
    refuse_foreign(path);
  }
  refuse_if_newer(path, big_endian(60), known);
}

void check_place(const fs::path& path, Open mode) {
  std::error_code ignored;
  const fs::file_status status = fs::status(path, ignored);
  if (fs::exists(status) && !fs::is_regular_file(status)) {
    refuse_foreign(path);
  }
  if (mode == Open::existing && status.type() == fs::file_type::not_found) {
    throw InputError(fmt::format(
        "there is no store at {}. Name yours with --db or RANGERIG_DB, or start one with "
        "'rangerig import' or 'rangerig simulate'.",
        in_quotes(path.string())));
  }
  if (!fs::is_directory(fs::absolute(path).parent_path(), ignored)) {
    throw InputError(fmt::format("the folder of the store {} does not exist. Make it first.",
                                 in_quotes(path.string())));
  }
}

Connection connect(const fs::path& path) {
  const fs::path whole = fs::absolute(path);  // So that ":memory:" and "file:" are plain names.
  const bool archived = access(whole.c_str(), R_OK) == 0 &&
                        access(whole.parent_path().c_str(), W_OK) != 0 &&
                        !fs::exists(whole.string() + "-wal");
  if (!archived) {
    return {whole.string(), SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE};
  }
  // In WAL mode even a reader makes side files, unless it is told that the file cannot change.
  std::string uri = "file:";
  for (const char c : whole.string()) {
    uri += c == '/' ? "/" : fmt::format("%{:02X}", static_cast<unsigned char>(c));
  }
  return {uri + "?immutable=1", SQLITE_OPEN_READONLY | SQLITE_OPEN_URI};
}

void migrate(Connection& connection, std::span<const std::string_view> scripts) {
  Transaction transaction(connection, Transaction::Kind::write);
  // Read under the lock: another process may have done the work meanwhile.
  for (auto format = static_cast<std::size_t>(connection.integer("PRAGMA user_version"));
       format < scripts.size(); ++format) {
    connection.execute(std::string(scripts[format]));
    connection.execute(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}",
                                   kApplicationId, format + 1));
  }
  transaction.commit();
}

/// Changing the mode does not wait for a lock as other statements do, so it is tried again.
void use_write_ahead_log(Connection& connection) {
  constexpr int kPauseMs = 10;
  for (int waited_ms = 0; waited_ms < kLockWaitMs; waited_ms += sqlite3_sleep(kPauseMs)) {
    if (sqlite3_exec(connection.handle(), "PRAGMA journal_mode = WAL", nullptr, nullptr, nullptr) !=
        SQLITE_BUSY) {
      break;
    }
  }
  connection.execute("PRAGMA journal_mode = WAL");
}

}  // namespace

std::span<const std::string_view> format_scripts() { return kFormatScripts; }

Connection open_store_file(const fs::path& path, Open mode,
                           std::span<const std::string_view> scripts) {
  check_place(path, mode);
  Connection connection = connect(path);
  check_header(connection, path, scripts.size());
  sqlite3_busy_timeout(connection.handle(), kLockWaitMs);

  // A later format may so far stand in the log alone. Closing must not then copy it into the file.
  sqlite3_db_config(connection.handle(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
  const std::int64_t format = connection.integer("PRAGMA user_version");
  refuse_if_newer(path, format, scripts.size());
  sqlite3_db_config(connection.handle(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, nullptr);

  connection.execute("PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 67108864");
  if (format < static_cast<std::int64_t>(scripts.size())) {
    migrate(connection, scripts);  // Before WAL mode, so that a new file's own header names it.
  }
  if (sqlite3_db_readonly(connection.handle(), "main") == 0) {
    use_write_ahead_log(connection);
  }
  connection.execute("PRAGMA foreign_keys = ON");
  return connection;
}

}  // namespace rangerig::db
