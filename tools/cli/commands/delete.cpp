#include <fmt/core.h>

#include "db/base/json.h"
#include "db/base/text.h"
#include "db/store/store.h"
#include "tools/cli/command.h"

namespace rangerig::cli {
namespace {

Exit run_delete(const Arguments& arguments) {
  db::Store store(arguments.store_path(), db::Open::existing);
  db::Transaction transaction = store.write();
  const db::Entry entry = store.get(arguments.words[0]);
  const std::vector<db::Entry> users = store.descendants(entry.id);
  if (!users.empty() && !arguments.has("cascade")) {
    throw db::InputError(
        fmt::format("these rest on {}: {}. Delete them first, or add --cascade to delete them too.",
                    db::in_quotes(entry.name), db::listed(db::names_of(users))));
  }
  const std::vector<std::string> deleted = db::names_of(store.remove(entry));
  transaction.commit();
  fmt::print("{}\n", arguments.json() ? db::json_text({{"deleted", deleted}})
                                      : "deleted " + db::listed(deleted));
  return Exit::done;
}

}  // namespace

Command delete_command() {
  return {"delete",         "Remove a recording, a calibration or a run from the store",
          "NAME",           {{"cascade", "", "Also remove all that was made from it"}},
          "walk --cascade", run_delete};
}

}  // namespace rangerig::cli
