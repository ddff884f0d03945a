#include "tools/cli/command.h"
#include "tools/cli/views/calibration_view.h"
#include "tools/cli/views/recording_view.h"
#include "tools/cli/views/run_view.h"

namespace rangerig::cli {
namespace {

Exit run_show(const Arguments& arguments) {
  db::Store store(arguments.store_path(), db::Open::existing);
  const db::Transaction snapshot = store.read();
  const db::Entry entry = store.get(arguments.words[0]);
  if (entry.kind == db::EntryKind::run) {
    print_run(store, db::Run(store, entry), arguments.json(), true);
  } else if (entry.kind == db::EntryKind::calibration) {
    print_calibration(store, entry, arguments.json());
  } else {
    print_recording(store, db::Recording(store, entry), arguments.json());
  }
  return Exit::done;
}

}  // namespace

Command show_command() {
  return {
      "show",
      "Describe a recording's rates, gaps and links, a calibration, or a run's score and settings",
      "NAME",
      {},
      "walk",
      run_show};
}

}  // namespace rangerig::cli
