#include "db/verify.h"

#include <fmt/core.h>

#include "db/base/json.h"
#include "tools/cli/command.h"
#include "tools/cli/terminal/elapsed_line.h"

namespace rangerig::cli {
namespace {

Exit run_verify(const Arguments& arguments) {
  std::vector<db::Entry> entries;
  std::vector<std::string> problems;
  try {
    db::Store store(arguments.store_path(), db::Open::existing);
    const db::Transaction snapshot = store.read();
    entries =
        arguments.words.empty() ? store.entries() : std::vector{store.get(arguments.words[0])};
    const ElapsedLine line("verifying");
    problems = db::verify(store, entries);
  } catch (const db::DamageError& damage) {
    problems.emplace_back(damage.what());
  }
  if (arguments.json()) {
    fmt::print("{}\n", db::json_text({{"ok", problems.empty()},
                                      {"checked", db::names_of(entries)},
                                      {"problems", problems}}));
  } else if (problems.empty()) {
    fmt::print("ok: the file is sound, and {} as written\n",
               entries.size() == 1 ? "1 entry is" : fmt::format("{} entries are", entries.size()));
  } else {
    for (const std::string& problem : problems) {
      fmt::print("{}\n", problem);
    }
  }
  return problems.empty() ? Exit::done : Exit::check_failed;
}

}  // namespace

Command verify_command() {
  return {"verify",      "Check the store's file, and every row against its checksum",
          "[NAME]",      {},
          "--db lab.db", run_verify};
}

}  // namespace rangerig::cli
