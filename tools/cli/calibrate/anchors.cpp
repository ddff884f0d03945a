#include <fmt/core.h>

#include "calibration/survey/pairs.h"
#include "calibration/survey/survey.h"
#include "db/base/text.h"
#include "db/formats/output.h"
#include "db/formats/survey_file.h"
#include "hil/report/report.h"
#include "tools/cli/calibrate/stage.h"
#include "tools/cli/options/file_options.h"
#include "tools/cli/options/report_file.h"
#include "tools/cli/terminal/elapsed_line.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {
namespace {

calibration::AnchorNetwork measured_network(const Arguments& arguments) {
  db::Store store(arguments.store_path(), db::Open::existing);
  const db::Transaction snapshot = store.read();
  const calibration::Model base = base_given(store, arguments);
  calibration::PairCollector pairs;
  for (const db::Entry& entry : recordings_given(store, arguments)) {
    const db::Recording recording(store, entry);
    const std::vector<std::string>& ids = recording.devices();
    const calibration::Corrector corrected(base, ids);
    const bool based = arguments.has("base");
    if (based) {
      review_fit(base, store, recording, std::nullopt, print_warning);
    }
    for (const db::Range& range : recording.ranges()) {
      pairs.add(ids.at(range.tag), ids.at(range.anchor),
                based ? corrected(range).range_m : range.range_m);
    }
  }
  return pairs.network();
}

db::Json pair_errors_json(const calibration::PairErrors& errors) {
  db::Json json{{"pairs", errors.pairs}};
  db::put(json, "median_absolute_m", errors.median_m);
  db::put(json, "rmse_m", errors.rms_m);
  return json;
}

db::Json survey_json(const calibration::Survey& survey) {
  db::Json json{{"frame", survey.frame},
                {"mirror", survey.mirror},
                {"mirror_settled", survey.mirror_settled},
                {"offset", {{"applied", survey.offset_applied}}},
                {"pair_sigma_m", survey.pair_sigma_m},
                {"held_out", pair_errors_json(survey.held_out)},
                {"held_out_guess", pair_errors_json(survey.of_guess)},
                {"warnings", survey.warnings}};
  db::put(json["offset"], "value_m", survey.offset_m);
  db::put(json["offset"], "sigma_m", survey.offset_sigma_m);
  for (std::size_t index = 0; index < survey.anchors.size(); ++index) {
    const db::Anchor& anchor = survey.anchors[index];
    db::Json each{{"id", anchor.id}, {"x_m", anchor.position_m[0]}, {"y_m", anchor.position_m[1]}};
    db::put(each, "z_m", anchor.position_m[2]);
    each["sigma_m"] = anchor.sigma_m;
    each["covariance_m2"] = survey.covariances_m2[index];
    if (survey.rival) {
      each["rival_x_m"] = survey.rival->places_m[index].real();
      each["rival_y_m"] = survey.rival->places_m[index].imag();
    }
    json["anchors"].push_back(each);
  }
  for (const calibration::SurveyedPair& pair : survey.pairs) {
    db::Json each{{"a", survey.anchors[pair.measured.a].id},
                  {"b", survey.anchors[pair.measured.b].id},
                  {"rows", pair.measured.rows},
                  {"range_m", pair.measured.range_m},
                  {"spread_m", pair.measured.spread_m},
                  {"residual_m", pair.residual_m},
                  {"outlier", pair.outlier}};
    db::put(each, "held_out_error_m", pair.held_out_error_m);
    json["pairs"].push_back(each);
  }
  if (survey.rival) {
    json["rival"] = {{"extra_cost", survey.rival->extra_cost},
                     {"largest_shift_m", survey.rival->largest_shift_m},
                     {"moved", survey.rival->moved}};
  }
  return json;
}

void print_survey(const calibration::Survey& survey) {
  const std::size_t count = survey.anchors.size();
  fmt::print("{} anchors from {} of their {} pairs\n", count, survey.pairs.size(),
             count * (count - 1) / 2);
  TextTable places("lr");
  places.add({"anchor", "x (m)", "y (m)", "z (m)", "sigma (m)"});
  for (const db::Anchor& anchor : survey.anchors) {
    places.add({anchor.id, fixed(anchor.position_m[0], 3), fixed(anchor.position_m[1], 3),
                fixed(anchor.position_m[2], 3), fixed(anchor.sigma_m, 3)});
  }
  places.print();

  TextTable facts("l");
  facts.add({"frame", survey.frame});
  facts.add({"mirror", survey.mirror});
  facts.add(
      {"offset",
       db::present(survey.offset_m)
           ? fmt::format(
                 "{:+.3f} +- {:.3f} m on every range; {}", survey.offset_m, survey.offset_sigma_m,
                 survey.offset_applied ? "taken off" : "not taken off, as the fit gains little")
           : "too few pairs to tell; taken as 0"});
  const auto errors_text = [](const calibration::PairErrors& errors) {
    return fmt::format("median {:.3f} m, RMS {:.3f} m, on {} pairs", errors.median_m, errors.rms_m,
                       errors.pairs);
  };
  facts.add({"held out", survey.held_out.pairs > 0
                             ? errors_text(survey.held_out) + ", each left out of the fit in turn"
                             : "no pair can be spared"});
  if (survey.of_guess.pairs > 0) {
    facts.add({"the guess", errors_text(survey.of_guess)});
  }
  for (const calibration::SurveyedPair& pair : survey.pairs) {
    if (pair.outlier) {
      facts.add({"outlier", fmt::format("{} to {} reads {:+.2f} m against the layout",
                                        survey.anchors[pair.measured.a].id,
                                        survey.anchors[pair.measured.b].id, pair.residual_m)});
    }
  }
  fmt::print("\n");
  facts.print();
}

Exit run_anchors(const Arguments& arguments) {
  const std::string output = output_given(arguments);
  db::Staged staged(output, db::Staged::Kind::file, arguments.has("replace"));
  const ReportFile report(arguments, "report");
  const db::ReadOptions read = import_options(arguments).read;
  calibration::SurveyHints hints;
  if (const auto file = arguments.value("heights")) {
    hints.heights = db::read_survey_file(*file, db::Table::heights, read, print_warning);
  }
  if (const auto file = arguments.value("guess")) {
    hints.guess = db::read_survey_file(*file, db::Table::anchors, read, print_warning);
  }
  calibration::Survey survey =
      while_showing("fitting", [&] { return survey_anchors(measured_network(arguments), hints); });
  for (db::Anchor& anchor : survey.anchors) {
    anchor.id = staged.is_terminal() ? db::printable(anchor.id) : anchor.id;
    for (double* value_m : {anchor.position_m.data(), &anchor.position_m[1], &anchor.sigma_m}) {
      *value_m = std::round(*value_m * 1e4) / 1e4 + 0.0;  // The sum turns -0 into 0.
    }
  }
  db::write_survey_file(staged.path(), survey.anchors);
  staged.commit();
  db::Json json{{"recordings", arguments.words}, {"output", output}};
  json.update(survey_json(survey));
  if (report.wanted()) {
    report.write(hil::section_html("Anchor survey", "survey", {{"facts", json}}));
  }
  return announce_file(
      arguments, survey.warnings, json, [&] { print_survey(survey); }, "attach NAME --anchors");
}

}  // namespace

Command calibrate_anchors_command() {
  std::vector<Option> options{
      {.name = "output", .value = "FILE", .help = "The anchors.csv to write", .required = true},
      {"heights", "FILE", "Measured heights: anchor,z (default: all at one height)"},
      {"guess", "FILE", "A rough layout, anchor,x,y, which sets the frame and the mirror image"},
      {"base", "CAL", "Correct the ranges with this calibration first"},
      report_option(),
      {"replace", "", "Write over what is there"}};
  for (const Option& option : file_options({})) {
    if (db::among(option.name, "column unit encoding decimal")) {
      options.push_back(option);
    }
  }
  return {"calibrate anchors",
          "Find the anchors' positions from the ranges between them",
          "NAME...",
          options,
          "survey --heights heights.csv --guess sketch.csv --output anchors.csv",
          run_anchors};
}

}  // namespace rangerig::cli
