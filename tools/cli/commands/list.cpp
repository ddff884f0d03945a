#include <fmt/core.h>

#include "calibration/model.h"
#include "db/base/json.h"
#include "db/base/text.h"
#include "db/run.h"
#include "tools/cli/command.h"
#include "tools/cli/terminal.h"

namespace rangerig::cli {
namespace {

/// Adds the entry's main figures to `json`, and returns them in words.
std::string headline(const db::Store& store, const db::Entry& entry, db::Json& json) {
  if (entry.kind == db::EntryKind::recording) {
    const db::Recording recording(store, entry);
    json["duration_s"] = recording.sensor_extent().duration_s();
    json["imu_samples"] = recording.imu_extent().count;
    json["ranges"] = recording.range_extent().count;
    const db::EntryState state = store.state(entry);
    json["state"] = name_of(state);
    return fmt::format("{}{:.1f} s, {} IMU samples, {} ranges",
                       state == db::EntryState::finished ? "" : std::string(name_of(state)) + ", ",
                       recording.sensor_extent().duration_s(), recording.imu_extent().count,
                       recording.range_extent().count);
  }
  if (entry.kind == db::EntryKind::calibration) {
    try {
      json["stages"] = calibration::load_model(store, entry).stages;
    } catch (const db::DamageError&) {
      return "damaged";
    }
    return db::listed(json["stages"]);
  }
  const db::Run run(store, entry);
  const std::string recording = store.get(run.setup().recording).name;
  json["recording"] = recording;
  json["estimator"] = run.setup().estimator;
  json["digest"] = run.digest();
  std::string words = fmt::format("{} on {}", run.setup().estimator, recording);
  const db::Json score = db::Json::parse(run.score_json());
  for (const auto& [key, label] : {std::pair("horizontal_rmse_m", "horizontal RMSE"),
                                   std::pair("cross_track_mean_m", "from the course")}) {
    if (score.contains(key)) {
      json[key] = score[key];
      words += fmt::format(", {} {} m", label, fixed(score[key], 3));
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
    for (const db::Entry& entry : store.entries()) {
      const std::string kind(name_of(entry.kind));
      const std::string created = utc_text(entry.created_ns);
      entries.push_back({{"name", entry.name}, {"kind", kind}, {"created", created}});
      table.add({entry.name, kind, created, headline(store, entry, entries.back())});
    }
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
