#include <fmt/core.h>

#include "db/base/json.h"
#include "db/base/text.h"
#include "hil/describe/entries.h"
#include "tools/cli/command.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {
namespace {

std::string headline(const db::Json& figures) {
  const auto text = [&](const char* key) { return figures.at(key).get<std::string>(); };
  if (text("kind") == "recording") {
    return fmt::format("{}{:.1f} s, {} IMU samples, {} ranges",
                       text("state") == "finished" ? "" : text("state") + ", ",
                       figures["duration_s"].get<double>(), figures["imu_samples"].dump(),
                       figures["ranges"].dump());
  }
  if (text("kind") == "calibration") {
    return figures.contains("stages") ? db::listed(figures["stages"]) : "damaged";
  }
  std::string words = fmt::format("{} on {}", text("estimator"), text("recording"));
  for (const auto& [key, label] : {std::pair("horizontal_rmse_m", "horizontal RMSE"),
                                   std::pair("cross_track_mean_m", "from the course")}) {
    if (figures.contains(key)) {
      words += fmt::format(", {} {} m", label, fixed(figures[key], 3));
    }
  }
  return words;
}

Exit run_list(const Arguments& arguments) {
  db::Json entries = db::Json::array();
  TextTable table("l");
  table.add({"name", "kind", "created", ""});
  if (std::error_code ignored; !exists(arguments.store_path(), ignored)) {
    print_warning("there is no store at " + db::in_quotes(arguments.store_path().string()) +
                  " yet");
  } else {
    db::Store store(arguments.store_path(), db::Open::existing);
    const db::Transaction snapshot = store.read();
    entries = hil::describe_entries(store);
  }
  for (const db::Json& entry : entries) {
    table.add({entry["name"].get<std::string>(), entry["kind"].get<std::string>(),
               entry["created"].get<std::string>(), headline(entry)});
  }
  if (arguments.json()) {
    fmt::print("{}\n", db::json_text({{"entries", entries}}));
  } else if (!entries.empty()) {
    table.print("");
  }
  return Exit::done;
}

}  // namespace

Command list_command() {
  return {"list",  "List the store's recordings, calibrations and runs", "", {}, "--db lab.db",
          run_list};
}

}  // namespace rangerig::cli
