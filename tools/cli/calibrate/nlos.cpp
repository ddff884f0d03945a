#include "calibration/nlos/nlos.h"

#include <fmt/core.h>

#include <algorithm>

#include "db/base/text.h"
#include "tools/cli/calibrate/stage.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {
namespace {

db::Json confusion_json(const calibration::Confusion& counts) {
  db::Json json{{"clear_as_clear", counts.clear_as_clear},
                {"clear_as_blocked", counts.clear_as_blocked},
                {"blocked_as_clear", counts.blocked_as_clear},
                {"blocked_as_blocked", counts.blocked_as_blocked}};
  db::put(json, "share_right", counts.share_right());
  return json;
}

db::Json class_errors_json(const calibration::ClassErrors& errors) {
  db::Json json{{"rows", errors.rows}};
  db::put(json, "mean_absolute_before_m", errors.mean_absolute_before_m);
  db::put(json, "mean_absolute_after_m", errors.mean_absolute_after_m);
  db::put(json, "share_within_two_sigmas", errors.share_within_two_sigmas);
  return json;
}

void describe_nlos_model(const calibration::Dataset& dataset, StageResult& result) {
  const fusion::NlosModel& nlos = result.model.correction.nlos;
  std::vector<std::string> features;
  for (int at = 0; at < fusion::kNlosFeatures; ++at) {
    if (nlos.network.inputs[at].scale != 0) {
      features.emplace_back(fusion::kNlosFeatureNames[at]);
    }
  }
  const auto labelled = std::ranges::count_if(
      dataset.rows, [](const calibration::Observation& row) { return row.nlos >= 0; });
  result.report["method"] = fusion::kNlosMethodNames.at(static_cast<std::size_t>(nlos.method));
  result.report["features"] = features;
  result.report["labelled_rows"] = labelled;
  if (nlos.method == fusion::NlosMethod::power_gap) {
    result.text =
        "By the power-gap rule; training takes an nlos column or true distances, and no --rule.\n"
        "A path is clear up to 6 dB of received minus first-path power, and blocked from 10 dB.\n"
        "That tells estimators to trust a range less. It changes no range, nor the errors below.\n";
  } else {
    result.text = fmt::format("Trained on {}.\n", db::listed(features));
  }
  if (labelled < std::ssize(dataset.rows) && nlos.method == fusion::NlosMethod::network) {
    result.text += "A range with no nlos label counts as blocked if it reads clearly long.\n";
  }
}

std::string assessment_text(const calibration::NlosAssessment& assessed,
                            const calibration::Folds& folds) {
  const calibration::Confusion& counts = assessed.model;
  if (counts.rows() == 0) {
    return "No range of a known class could be held out, so how well it classes is unknown.\n";
  }
  TextTable table("lr");
  table.add({"path", "taken as clear", "as blocked", "mean absolute error [cm]", "after",
             "within 2 sigma"});
  const auto add = [&](const char* name, std::int64_t as_clear, std::int64_t as_blocked,
                       const calibration::ClassErrors& errors) {
    table.add({name, std::to_string(as_clear), std::to_string(as_blocked),
               fixed(100 * errors.mean_absolute_before_m, 1),
               fixed(100 * errors.mean_absolute_after_m, 1),
               errors.rows > 0 ? percent(errors.share_within_two_sigmas) : "-"});
  };
  add("clear", counts.clear_as_clear, counts.clear_as_blocked, assessed.clear);
  add("blocked", counts.blocked_as_clear, counts.blocked_as_blocked, assessed.blocked);
  std::string text = fmt::format("Held out by {}, {} are classed right", name_of(folds.split),
                                 percent(counts.share_right()));
  if (assessed.power_gap.rows() > 0) {
    text +=
        fmt::format(" (by a power gap over 6 dB: {})", percent(assessed.power_gap.share_right()));
  }
  text += ":\n" + table.text();
  if (counts.blocked_as_blocked <= counts.clear_as_blocked ||
      counts.clear_as_clear <= counts.blocked_as_clear) {
    text += "That is no better than taking all paths for one class.\n";
  }
  if (assessed.outside_rows > 0) {
    text += fmt::format("{} held-out ranges lay outside what the other folds trained on.\n",
                        assessed.outside_rows);
  }
  return text;
}

StageResult fit_nlos_stage(const Arguments& arguments, calibration::Dataset& dataset,
                           const calibration::Model& base) {
  using calibration::Split;
  const calibration::NlosOptions options{.rule = arguments.has("rule")};
  StageResult result{calibration::fit_nlos(dataset, base, options)};
  const calibration::Folds folds = calibration::first_usable_folds(
      dataset, {Split::recording, Split::link, Split::place, Split::time},
      dataset.recordings.size() > 2 ? 20 : 5);
  const calibration::NlosAssessment assessed = assess_nlos(dataset, folds, base, options);
  result.held_out = assessed.held_out;
  describe_nlos_model(dataset, result);
  result.text += assessment_text(assessed, folds);
  result.report["confusion"] = confusion_json(assessed.model);
  result.report["power_gap_confusion"] = confusion_json(assessed.power_gap);
  result.report["clear"] = class_errors_json(assessed.clear);
  result.report["blocked"] = class_errors_json(assessed.blocked);
  result.report["outside_rows"] = assessed.outside_rows;
  return result;
}

Exit run_calibrate_nlos(const Arguments& arguments) {
  return run_stage(arguments, "nlos", fit_nlos_stage);
}

}  // namespace

Command calibrate_nlos_command() {
  return {"calibrate nlos",
          "Learn which paths are blocked, their bias and their variance",
          "NAME...",
          stage_options({{"rule", "", "Train nothing: judge by received minus first-path power"}}),
          "hall office lab --base curve --as site",
          run_calibrate_nlos};
}

}  // namespace rangerig::cli
