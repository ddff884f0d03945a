#include "db/store/store.h"

#include <fmt/core.h>
#include <sqlite3.h>

#include <algorithm>
#include <array>
#include <chrono>

#include "db/base/text.h"
#include "db/store/stream.h"

namespace rangerig::db {
namespace {

constexpr std::array<std::string_view, 3> kKindNames{"recording", "calibration", "run"};
constexpr std::array<std::string_view, 3> kStateNames{"finished", "running", "interrupted"};
constexpr std::size_t kLongestNameBytes = 1000;

template <class... Values>
std::vector<Entry> select_entries(const Connection& sql, const std::string& condition,
                                  const Values&... values) {
  std::vector<Entry> entries;
  Statement row =
      sql.query("SELECT id, name, kind, finished, created_ns, program_version FROM entry WHERE " +
                    condition + " ORDER BY id",
                values...);
  while (row.step()) {
    const auto kind = std::ranges::find(kKindNames, row.text(2)) - kKindNames.begin();
    entries.push_back({row.integer(0), row.text(1), static_cast<EntryKind>(kind),
                       row.integer(3) != 0, row.integer(4), row.text(5)});
  }
  return entries;
}

void check_entry_name(const std::string& name) {
  if (trimmed(name).empty() || name.size() > kLongestNameBytes ||
      utf8_prefix_size(name) != name.size()) {
    throw InputError(fmt::format("{} cannot be a name. Give from 1 to {} bytes of UTF-8 text.",
                                 in_quotes(name), kLongestNameBytes));
  }
}

}  // namespace

std::string_view program_version() { return RANGERIG_VERSION; }

std::string_view name_of(EntryKind kind) { return kKindNames.at(static_cast<std::size_t>(kind)); }

std::string_view name_of(EntryState state) {
  return kStateNames.at(static_cast<std::size_t>(state));
}

std::vector<std::string> names_of(const std::vector<Entry>& entries) {
  std::vector<std::string> names(entries.size());
  std::ranges::transform(entries, names.begin(), &Entry::name);
  return names;
}

Store::Store(const std::filesystem::path& path, Open mode)
    : sql_(open_store_file(path, mode, format_scripts())), presence_(sql_) {
  constexpr int kStepsBetweenLooks = 100'000;
  sqlite3_progress_handler(
      sql_.handle(), kStepsBetweenLooks,
      [](void* store) { return static_cast<Store*>(store)->must_give_way() ? 1 : 0; }, this);
}

Store::~Store() { sqlite3_progress_handler(sql_.handle(), 0, nullptr, nullptr); }

Transaction Store::write(std::chrono::milliseconds patience) {
  patience_ = patience;
  unhindered_until_ = {};
  return {sql_, Transaction::Kind::write};
}

bool Store::must_give_way() {
  if (sqlite3_txn_state(sql_.handle(), "main") != SQLITE_TXN_WRITE) {
    return false;
  }
  const auto now = std::chrono::steady_clock::now();
  if (unhindered_until_ == decltype(now){} || !presence_.others_anywhere()) {
    unhindered_until_ = now;
  }
  return now - unhindered_until_ > patience_;
}

EntryState Store::state(const Entry& entry) const {
  if (entry.finished) {
    return EntryState::finished;
  }
  return presence_.others_in(entry.id) ? EntryState::running : EntryState::interrupted;
}

void Store::set_finished(EntryId entry, bool finished) {
  sql_.run("UPDATE entry SET finished = ? WHERE id = ?", std::int64_t{finished ? 1 : 0}, entry);
}

void Store::refuse_if_running(const Entry& entry) const {
  if (state(entry) == EntryState::running) {
    throw InputError(
        fmt::format("{} is being recorded. Stop its recorder first.", in_quotes(entry.name)));
  }
}

std::vector<Entry> Store::entries() const { return select_entries(sql_, "1"); }

std::optional<Entry> Store::find(std::string_view name) const {
  const std::vector<Entry> found = select_entries(sql_, "name = ?", name);
  return found.empty() ? std::nullopt : std::optional(found.front());
}

Entry Store::get(EntryId id) const {
  const std::vector<Entry> found = select_entries(sql_, "id = ?", id);
  if (found.empty()) {
    throw DamageError("the store lacks an entry that it refers to. Run 'rangerig verify'.");
  }
  return found.front();
}

Entry Store::get(std::string_view name, std::optional<EntryKind> kind) const {
  const std::optional<Entry> found = find(name);
  if (found && (!kind || found->kind == *kind)) {
    return *found;
  }
  std::vector<Entry> known = entries();
  std::erase_if(known, [&](const Entry& entry) { return kind && entry.kind != *kind; });
  const std::string_view wanted = kind ? name_of(*kind) : "entry";
  const std::string hint = suggestion(name, names_of(known));
  throw InputError(found
                       ? fmt::format("{} is a {}, not a {}. {}", in_quotes(name),
                                     name_of(found->kind), wanted, hint)
                       : fmt::format("the store has no {} {}. {}", wanted, in_quotes(name), hint));
}

std::string Store::free_name(const std::string& stem) const {
  std::string name = stem;
  for (int number = 2; find(name); ++number) {
    name = fmt::format("{}-{}", stem, number);
  }
  return name;
}

void Store::check_name(const NewEntry& wanted, EntryKind kind) const {
  check_entry_name(wanted.name);
  const std::optional<Entry> old = find(wanted.name);
  if (!old) {
    return;
  }
  if (old->kind != kind) {
    throw InputError(
        fmt::format("the name {} is taken by a {}, which a {} does not replace. Choose another.",
                    in_quotes(old->name), name_of(old->kind), name_of(kind)));
  }
  refuse_if_running(*old);
  if (!wanted.replace) {
    throw InputError(fmt::format("the name {} is taken by a {}. Choose another, or add --replace.",
                                 in_quotes(old->name), name_of(old->kind)));
  }
}

void Store::make_way(const Entry& old, const Warn& warn) {
  const std::vector<Entry> users = dependents(old.id);
  if (users.empty()) {
    remove(old);
    return;
  }
  const std::string kept = free_name(old.name + ".old");
  sql_.run("UPDATE entry SET name = ? WHERE id = ?", kept, old.id);
  warn(fmt::format("the {} that is replaced stays as {}, because these were made from it: {}",
                   name_of(old.kind), in_quotes(kept), listed(names_of(users))));
}

Entry Store::create(const NewEntry& wanted, EntryKind kind, const Warn& warn) {
  check_name(wanted, kind);
  if (const std::optional<Entry> old = find(wanted.name)) {
    make_way(*old, warn);
  }
  const std::chrono::nanoseconds now = std::chrono::system_clock::now().time_since_epoch();
  sql_.run(
      "INSERT INTO entry (name, kind, finished, created_ns, program_version) VALUES (?,?,1,?,?)",
      wanted.name, name_of(kind), std::int64_t{now.count()}, program_version());
  return get(sql_.last_row_id());
}

std::vector<Entry> Store::remove(const Entry& entry) {
  refuse_if_running(entry);
  std::vector<Entry> removed;
  for (auto users = dependents(entry.id); !users.empty(); users = dependents(entry.id)) {
    const std::vector<Entry> more = remove(users.front());
    removed.insert(removed.end(), more.begin(), more.end());
  }
  for (const StreamInfo& stream : streams_of(sql_, entry.id)) {
    remove_stream(sql_, stream);
  }
  sql_.run("DELETE FROM entry WHERE id = ?", entry.id);
  removed.push_back(entry);
  return removed;
}

void Store::add_dependency(EntryId entry, EntryId source) {
  sql_.run("INSERT OR IGNORE INTO dependency VALUES (?, ?)", entry, source);
}

std::vector<Entry> Store::dependents(EntryId source) const {
  return select_entries(sql_, "id IN (SELECT entry FROM dependency WHERE source = ?)", source);
}

std::vector<Entry> Store::descendants(EntryId source) const {
  return select_entries(sql_,
                        "id IN (WITH RECURSIVE made(id) AS (SELECT entry FROM dependency WHERE "
                        "source = ? UNION SELECT entry FROM dependency JOIN made ON source = "
                        "made.id) SELECT id FROM made)",
                        source);
}

void Store::set_property(EntryId entry, std::string_view key, std::string_view value) {
  sql_.run("INSERT OR REPLACE INTO property VALUES (?, ?, ?)", entry, key, value);
}

std::map<std::string, std::string> Store::properties(EntryId entry) const {
  std::map<std::string, std::string> found;
  for (Statement row = sql_.query("SELECT key, value FROM property WHERE entry = ?", entry);
       row.step();) {
    found[row.text(0)] = row.text(1);
  }
  return found;
}

}  // namespace rangerig::db
