#pragma once

#include <functional>
#include <string>
#include <vector>

#include "calibration/held_out.h"
#include "db/base/json.h"
#include "tools/cli/command.h"

namespace rangerig::cli {

/// What a stage hands back.
struct StageResult {
  calibration::Model model;
  calibration::HeldOut held_out;
  db::Json report = db::Json::object();  ///< Its own findings, for --json and for `report`.
  std::string text;                      ///< The same for people; `show` prints it again.
};

using FitStage = StageResult (*)(const Arguments& arguments, calibration::Dataset& dataset,
                                 const calibration::Model& base);

/// --as, --base, --tag and --replace.
[[nodiscard]] std::vector<Option> calibration_options(const char* tag_help);

/// Those, the ones for timestamps, then `own`.
[[nodiscard]] std::vector<Option> stage_options(const std::vector<Option>& own);

/// Loads the recordings and the base, fits, stores the calibration whole, and prints it.
Exit run_stage(const Arguments& arguments, const std::string& stage, FitStage fit);

/// Throws an InputError if --as cannot be stored, so that no fit is made in vain.
void check_calibration_name(const db::Store& store, const Arguments& arguments);

/// Adds `stage` and the recordings' conditions to the model, stores it whole, and prints it.
Exit keep_calibration(db::Store& store, const Arguments& arguments, const std::string& stage,
                      calibration::Model model, const db::Json& report);

/// Ends a stage whose result is the file of --output. Unless that is standard output, it prints
/// `json`, or the summary and `use`: the command that takes the file.
Exit announce_file(const Arguments& arguments, const std::vector<std::string>& warnings,
                   const db::Json& json, const std::function<void()>& print_summary,
                   std::string_view use);

/// The recordings that the command names, and the model of its --base, which may be empty.
[[nodiscard]] std::vector<db::Entry> recordings_given(const db::Store& store,
                                                      const Arguments& arguments);
[[nodiscard]] calibration::Model base_given(const db::Store& store, const Arguments& arguments);

}  // namespace rangerig::cli
