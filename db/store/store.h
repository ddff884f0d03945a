#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "db/store/file.h"
#include "db/store/presence.h"
#include "db/store/sqlite.h"

namespace rangerig::db {

[[nodiscard]] std::string_view program_version();

using EntryId = std::int64_t;

enum class EntryKind : std::uint8_t { recording, calibration, run };
[[nodiscard]] std::string_view name_of(EntryKind kind);

struct Entry {
  EntryId id = 0;
  std::string name;
  EntryKind kind = EntryKind::recording;
  bool finished = true;
  std::int64_t created_ns = 0;  ///< Unix time.
  std::string program_version;
};

enum class EntryState : std::uint8_t { finished, running, interrupted };
[[nodiscard]] std::string_view name_of(EntryState state);

struct NewEntry {
  std::string name;
  bool replace = false;  ///< May take the place of an entry of the same kind.
};

/// The catalogue of one file's recordings, calibrations and runs. Every change, here and through
/// the writers, belongs in a transaction from `write()`, so that it is stored whole or not at all.
class Store {
 public:
  Store(const std::filesystem::path& path, Open mode);
  ~Store();
  Store(const Store&) = delete;
  Store& operator=(const Store&) = delete;

  [[nodiscard]] Transaction read() { return {sql_, Transaction::Kind::read}; }

  /// SQLite has one writer at a time, and a recorder's queues are bounded. So a write that holds
  /// up a running recording for longer than `patience` fails with a SystemError.
  [[nodiscard]] Transaction write(std::chrono::milliseconds patience = std::chrono::seconds(10));

  /// Oldest first.
  [[nodiscard]] std::vector<Entry> entries() const;
  [[nodiscard]] std::optional<Entry> find(std::string_view name) const;
  [[nodiscard]] Entry get(EntryId id) const;

  /// Throws an InputError that offers the nearest name.
  [[nodiscard]] Entry get(std::string_view name, std::optional<EntryKind> kind = {}) const;

  [[nodiscard]] EntryState state(const Entry& entry) const;
  void set_finished(EntryId entry, bool finished);

  /// Throws the InputError that `create` would.
  void check_name(const NewEntry& wanted, EntryKind kind) const;

  /// `stem`, or the first of `stem-2`, `stem-3`, ... that is not taken.
  [[nodiscard]] std::string free_name(const std::string& stem) const;

  /// An entry that is replaced while others were made from it stays under a new name, with a
  /// warning, so that they can still be repeated.
  Entry create(const NewEntry& wanted, EntryKind kind, const Warn& warn);

  /// Removes the entry and all that was made from it; returns them.
  std::vector<Entry> remove(const Entry& entry);

  void add_dependency(EntryId entry, EntryId source);

  /// The entries that were made directly from this one.
  [[nodiscard]] std::vector<Entry> dependents(EntryId source) const;

  /// Those, and all that was made from them in turn: what `remove` takes along.
  [[nodiscard]] std::vector<Entry> descendants(EntryId source) const;

  void set_property(EntryId entry, std::string_view key, std::string_view value);
  [[nodiscard]] std::map<std::string, std::string> properties(EntryId entry) const;

  [[nodiscard]] Connection& sql() { return sql_; }
  [[nodiscard]] const Connection& sql() const { return sql_; }
  [[nodiscard]] const Presence& presence() const { return presence_; }

 private:
  void make_way(const Entry& old, const Warn& warn);
  void refuse_if_running(const Entry& entry) const;
  [[nodiscard]] bool must_give_way();

  Connection sql_;
  Presence presence_;
  std::chrono::milliseconds patience_{};
  std::chrono::steady_clock::time_point unhindered_until_;
};

[[nodiscard]] std::vector<std::string> names_of(const std::vector<Entry>& entries);

}  // namespace rangerig::db
