#include "tools/cli/command.h"
#include "tools/cli/views/run_view.h"

namespace rangerig::cli {
namespace {

Exit run_compare(const Arguments& arguments) {
  db::Store store(arguments.store_path(), db::Open::existing);
  const db::Transaction snapshot = store.read();
  std::vector<db::Run> runs;
  for (const std::string& name : arguments.words) {
    runs.emplace_back(store, store.get(name, db::EntryKind::run));
  }
  print_comparison(store, runs, arguments.json());
  return Exit::done;
}

}  // namespace

Command compare_command() {
  return {"compare",
          "Set runs side by side: their scores, and the settings that differ",
          "RUN RUN...",
          {},
          "walk.eskf walk.range-ekf",
          run_compare};
}

}  // namespace rangerig::cli
