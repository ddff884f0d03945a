#include <fmt/core.h>

#include "db/base/text.h"
#include "db/calibration.h"
#include "db/formats/export/export.h"
#include "db/formats/export/row_meter.h"
#include "db/formats/output.h"
#include "db/run.h"
#include "db/store/extract.h"

namespace rangerig::db {
namespace {

/// The recordings that a calibration was fitted to stay behind: its model is all that a run needs.
std::vector<EntryId> entries_to_repeat(const Store& store, const Entry& entry) {
  std::vector<EntryId> entries;
  std::optional<EntryId> calibration;
  if (entry.kind == EntryKind::run) {
    const RunSetup setup = Run(store, entry).setup();
    entries = {entry.id, setup.recording};
    calibration = setup.calibration;
  } else if (entry.kind == EntryKind::calibration) {
    calibration = entry.id;
  } else {
    entries = {entry.id};
  }
  while (calibration && std::ranges::count(entries, *calibration) == 0) {
    entries.push_back(*calibration);
    calibration = read_calibration(store, store.get(*calibration)).base;
  }
  return entries;
}

/// SQLite would play such a log into whichever file has that name.
void refuse_if_logged(const std::filesystem::path& output) {
  for (const char* ending : {"-wal", "-journal"}) {
    std::error_code ignored;
    const std::string log = weakly_canonical(output, ignored).string() + ending;
    if (std::filesystem::exists(log, ignored)) {
      throw InputError(fmt::format(
          "{} belongs to a database that is in use, or was not closed. Choose another --output.",
          in_quotes(log)));
    }
  }
}

}  // namespace

void export_sqlite(const Store& store, const ExportRequest& request) {
  Staged staged(request.output, Staged::Kind::file, request.replace);
  if (staged.is_direct()) {
    throw InputError("a store cannot go to a pipe or a device. Give --output the name of a file.");
  }
  refuse_if_logged(request.output);
  const std::vector<EntryId> entries = entries_to_repeat(store, request.entry);
  RowMeter meter(request.progress);
  for (const EntryId entry : entries) {
    meter.expect(store, entry);
    meter.expect(store, entry, "serial");
  }
  extract_entries(store, entries, staged.path(), [&] { meter.count_row(); });
  staged.commit();
}

}  // namespace rangerig::db
