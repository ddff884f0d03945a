#include "tools/cli/calibrate/stage.h"

#include <fmt/core.h>

#include "db/base/text.h"
#include "db/calibration.h"
#include "tools/cli/options/file_options.h"
#include "tools/cli/terminal/elapsed_line.h"
#include "tools/cli/terminal/terminal.h"
#include "tools/cli/views/calibration_view.h"

namespace rangerig::cli {
namespace {

db::Json range_errors_json(const calibration::RangeErrors& errors) {
  db::Json json = db::Json::object();
  db::put(json, "rmse_m", errors.rmse_m);
  db::put(json, "mean_absolute_m", errors.mean_absolute_m);
  db::put(json, "median_absolute_m", errors.median_absolute_m);
  db::put(json, "mean_m", errors.mean_m);
  json["percentiles_m"] = errors.percentiles_m;
  return json;
}

db::Json held_out_json(const calibration::HeldOut& held) {
  return {{"split", name_of(held.split)},
          {"folds", held.folds},
          {"rows", held.rows},
          {"gross_rows", held.gross_rows},
          {"helps", held.helps()},
          {"before", range_errors_json(held.before)},
          {"after", range_errors_json(held.after)}};
}

db::NewEntry calibration_wanted(const Arguments& arguments) {
  return {arguments.value("as").value_or(""), arguments.has("replace")};
}

}  // namespace

std::vector<Option> calibration_options(const char* tag_help) {
  return {{.name = "as", .value = "CAL", .help = "The calibration's name", .required = true},
          {"base", "CAL", "Fit on top of this calibration, whose stages the new one keeps"},
          {"tag", "ID", tag_help},
          {"replace", "", "Take the place of a calibration of this name"}};
}

std::vector<Option> stage_options(const std::vector<Option>& own) {
  std::vector<Option> options = calibration_options("The device that a walk's truth follows");
  options.push_back({"timestamps", "", "Work out each range anew from its raw timestamps"});
  std::ranges::copy(timestamp_options(), std::back_inserter(options));
  options.insert(options.end(), own.begin(), own.end());
  return options;
}

std::vector<db::Entry> recordings_given(const db::Store& store, const Arguments& arguments) {
  std::vector<db::Entry> recordings;
  recordings.reserve(arguments.words.size());
  for (const std::string& name : arguments.words) {
    recordings.push_back(store.get(name, db::EntryKind::recording));
  }
  return recordings;
}

calibration::Model base_given(const db::Store& store, const Arguments& arguments) {
  const std::optional<std::string> name = arguments.value("base");
  return name ? calibration::load_model(store, store.get(*name, db::EntryKind::calibration))
              : calibration::Model{};
}

void check_calibration_name(const db::Store& store, const Arguments& arguments) {
  if (arguments.value("as") == arguments.value("base")) {
    throw db::InputError("a calibration keeps its base, so --as needs another name than --base.");
  }
  store.check_name(calibration_wanted(arguments), db::EntryKind::calibration);
}

Exit keep_calibration(db::Store& store, const Arguments& arguments, const std::string& stage,
                      calibration::Model model, const db::Json& report) {
  db::Transaction transaction = store.write();
  const std::vector<db::Entry> recordings = recordings_given(store, arguments);
  model.stages.push_back(stage);
  for (const db::Entry& recording : recordings) {
    model.conditions.merge(calibration::conditions_of(store, recording));
  }
  db::StoredCalibration stored{.model_json = model_json(model),
                               .report_json = db::json_text(report)};
  if (const auto name = arguments.value("base")) {
    stored.base = store.get(*name, db::EntryKind::calibration).id;
  }
  const db::Entry entry =
      store.create(calibration_wanted(arguments), db::EntryKind::calibration, print_warning);
  db::write_calibration(store, entry.id, stored, recordings);
  transaction.commit();
  print_calibration(store, entry, arguments.json());
  return Exit::done;
}

Exit run_stage(const Arguments& arguments, const std::string& stage, FitStage fit) {
  db::Store store(arguments.store_path(), db::Open::existing);
  calibration::DatasetOptions dataset_options{.tag = arguments.value("tag").value_or("")};
  if (arguments.has("timestamps") || arguments.has("scheme")) {
    dataset_options.timestamps = timestamps_given(arguments);
  }
  std::optional<ElapsedLine> line(std::in_place, "fitting");
  calibration::Model base;
  calibration::Dataset dataset;
  {
    const db::Transaction snapshot = store.read();
    check_calibration_name(store, arguments);
    base = base_given(store, arguments);
    dataset = calibration::load_dataset(store, recordings_given(store, arguments), dataset_options,
                                        print_warning);
  }
  StageResult result = fit(arguments, dataset, base);
  line.reset();
  db::Json report{{"stage", stage},
                  {"recordings", dataset.recordings},
                  {"ranges", dataset.rows.size()},
                  {"held_out", held_out_json(result.held_out)}};
  report.update(result.report);
  report["text"] = result.text;
  return keep_calibration(store, arguments, stage, std::move(result.model), report);
}

Exit announce_file(const Arguments& arguments, const std::vector<std::string>& warnings,
                   const db::Json& json, const std::function<void()>& print_summary,
                   std::string_view use) {
  for (const std::string& warning : warnings) {
    print_warning(warning);
  }
  const std::string output = output_given(arguments);
  if (output == "/dev/stdout") {
    return Exit::done;
  }
  if (arguments.json()) {
    fmt::print("{}\n", db::json_text(json));
  } else {
    print_summary();
    fmt::print("\nwrote {}; use it with: rangerig {} {}\n", db::printable(output), use,
               db::shell_word(output));
  }
  return Exit::done;
}

}  // namespace rangerig::cli
