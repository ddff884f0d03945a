#include "db/verify.h"

#include <fmt/core.h>

#include "db/base/text.h"
#include "db/calibration.h"
#include "db/run.h"

namespace rangerig::db {
namespace {

void verify_file(const Connection& sql, std::vector<std::string>& problems) {
  for (Statement row = sql.query("PRAGMA integrity_check(10)"); row.step();) {
    if (row.text(0) != "ok") {
      problems.push_back("the file is damaged: " + printable(row.text(0)));
    }
  }
  for (Statement row = sql.query("SELECT DISTINCT \"table\" FROM pragma_foreign_key_check");
       row.step();) {
    problems.push_back(
        fmt::format("the table {} refers to an entry that is gone", in_quotes(row.text(0))));
  }
}

bool output_matches_digest(const Run& run) {
  OutputDigest digest(run.recording().devices());
  for (const Estimate& estimate : run.estimates()) {
    digest.add(estimate);
  }
  for (const Update& update : run.updates()) {
    digest.add(update);
  }
  return digest.hex() == run.digest();
}

void verify_entry(const Store& store, const Entry& entry, std::vector<std::string>& problems) {
  const std::string what = fmt::format("{} {}", name_of(entry.kind), in_quotes(entry.name));
  const std::size_t before = problems.size();
  for (const StreamInfo& stream : streams_of(store.sql(), entry.id)) {
    if (!stream_is_intact(store.sql(), stream)) {
      problems.push_back(fmt::format("{}: the {} rows from {} are not the ones that were written",
                                     what, stream.kind, in_quotes(stream.source)));
    }
  }
  try {
    if (entry.kind == EntryKind::calibration) {
      (void)read_calibration(store, entry);
    }
  } catch (const DamageError& damage) {
    problems.emplace_back(damage.what());
  }
  if (entry.kind == EntryKind::run && problems.size() == before &&
      !output_matches_digest(Run(store, entry))) {
    problems.push_back(what + ": the output does not match its digest");
  }
}

}  // namespace

std::vector<std::string> verify(const Store& store, const std::vector<Entry>& entries) {
  std::vector<std::string> problems;
  try {
    verify_file(store.sql(), problems);
    for (const Entry& entry : entries) {
      verify_entry(store, entry, problems);
    }
  } catch (const DamageError& damage) {
    problems.emplace_back(damage.what());
  } catch (const std::out_of_range&) {
    problems.emplace_back("a row refers to a device that is gone");
  }
  return problems;
}

}  // namespace rangerig::db
