#include "tools/cli/views/calibration_view.h"

#include <fmt/core.h>

#include "db/base/text.h"
#include "db/records.h"
#include "hil/describe/calibration.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {
namespace {

void print_held_out(const db::Json& held, bool changes_ranges) {
  if (held["rows"] == 0) {
    fmt::print(
        "No range with a true distance could be held out, so its effect on the error is "
        "unknown.\n");
    return;
  }
  fmt::print("On {} ranges that it was not fitted to, split by {} into {} folds:\n",
             held["rows"].dump(), held["split"].get<std::string>(), held["folds"].dump());
  TextTable table("lr");
  table.add({"error [cm]", "RMS", "mean absolute", "median absolute", "mean"});
  for (const char* when : {"before", "after"}) {
    std::vector<std::string> row{when};
    for (const char* key : {"rmse_m", "mean_absolute_m", "median_absolute_m", "mean_m"}) {
      row.push_back(fixed(100 * held[when].value(key, db::kAbsent), 1));
    }
    table.add(row);
  }
  table.print();
  if (held["gross_rows"] > 0) {
    fmt::print("  {} more are over 3 m wrong either way, and are not in these figures.\n",
               held["gross_rows"].dump());
  }
  if (changes_ranges && !held["helps"]) {
    fmt::print(
        "This stage does not lower the error there. Do without it, or give it more varied data.\n");
  }
}

}  // namespace

void print_calibration(const db::Store& store, const db::Entry& entry, bool json) {
  db::Json described = hil::describe_calibration(store, entry);
  const std::string text = described.value("text", "");
  described.erase("text");
  if (json) {
    fmt::print("{}\n", db::json_text(described));
    return;
  }
  fmt::print("calibration {}: {}", db::printable(entry.name),
             db::listed(described["model"]["stages"]));
  if (!described.contains("held_out")) {
    fmt::print(", read from a file\n");
    return;
  }
  fmt::print(", from {} ranges of {}{}\n\n", described["ranges"].dump(),
             db::listed(described["recordings"]),
             described["base"].is_null()
                 ? ""
                 : ", on top of " + db::printable(described["base"].get<std::string>()));
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t end = std::min(text.find('\n', at), text.size());
    fmt::print("{}\n", db::printable(text.substr(at, end - at)));
    at = end + 1;
  }
  fmt::print("\n");
  print_held_out(described["held_out"], described.value("method", "") != "power_gap");
}

}  // namespace rangerig::cli
