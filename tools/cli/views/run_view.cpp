#include "tools/cli/views/run_view.h"

#include <fmt/core.h>

#include <algorithm>

#include "db/base/json.h"
#include "db/base/text.h"
#include "db/base/utc.h"
#include "db/difference.h"
#include "hil/describe/run.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {
namespace {

using db::Json;

double figure_in(const Json& object, const char* key) { return object.value(key, db::kAbsent); }

std::string figure_text(const Json& score, const hil::Figure& figure) {
  const double value = figure_in(score, figure.key);
  if (figure.unit == "%" || figure.unit == "s") {
    return fixed(figure.unit == "%" ? 100 * value : value, 1);
  }
  return fixed(value, figure.unit.empty() ? 0 : 3);
}

std::string setting_text(const Json& value) {
  if (value.is_null()) {
    return "auto";
  }
  return value.is_string() ? value.get<std::string>() : value.dump();
}

/// Adds a row for each figure that any of the scores has.
void add_figures(TextTable& table, const std::vector<Json>& scores) {
  for (const hil::Figure& figure : hil::kFigures) {
    if (std::ranges::none_of(scores,
                             [&](const Json& score) { return score.contains(figure.key); })) {
      continue;
    }
    std::vector<std::string> row{figure.label};
    for (const Json& score : scores) {
      row.push_back(figure_text(score, figure));
    }
    row.push_back(fmt::format("{:<3}", figure.unit));
    table.add(row);
  }
}

void print_anchor_innovations(const Json& anchors) {
  TextTable table("lr");
  table.add({"anchor", "ranges", "repeats", "refused", "innovation: median [m]", "mean [m]",
             "RMS [m]", "NIS"});
  for (const Json& anchor : anchors) {
    table.add({anchor["anchor"], anchor["ranges"].dump(), anchor["outcomes"]["repeated"].dump(),
               percent(figure_in(anchor, "refused_share")),
               fixed(figure_in(anchor, "innovation_median_m"), 3),
               fixed(figure_in(anchor, "innovation_mean_m"), 3),
               fixed(figure_in(anchor, "innovation_rms_m"), 3),
               fixed(figure_in(anchor, "nis_mean"), 2)});
  }
  table.print();
}

void print_target(const Json& target) {
  if (target.size() == 1) {
    return;
  }
  fmt::print("\n  on {}{}\n", db::printable(target["name"].get<std::string>()),
             target.contains("firmware")
                 ? ": " + db::printable(target["firmware"].get<std::string>())
                 : "");
  TextTable table("lr");
  for (const auto& [key, value] : target.items()) {
    if (value.is_number()) {
      table.add({key, value.is_number_integer() ? value.dump() : fixed(value, 4)});
    }
  }
  table.print("    ");
  if (target.contains("instructions")) {
    fmt::print("  Instructions are not cycles: a real Cortex-M4 takes more of those.\n");
  }
}

/// Between the first run and the first whose digest is another.
std::optional<std::pair<std::string, db::Difference>> first_parting(
    const std::vector<db::Run>& runs) {
  for (const db::Run& run : runs) {
    if (run.digest() != runs.front().digest()) {
      return std::pair(run.entry().name,
                       db::first_difference(runs.front(), run).value_or(db::Difference{}));
    }
  }
  return std::nullopt;
}

}  // namespace

void print_run(const db::Store& store, const db::Run& run, bool json, bool every_setting) {
  const Json described = hil::describe_run(store, run);
  if (json) {
    fmt::print("{}\n", db::json_text(described));
    return;
  }
  const db::RunSetup& setup = run.setup();
  fmt::print("run {}: {} on {}, tag {}, digest {}\n", db::printable(run.entry().name),
             setup.estimator, db::printable(store.get(setup.recording).name),
             db::printable(setup.tag), run.digest());
  if (setup.calibration) {
    fmt::print("  calibration {}\n", db::printable(store.get(*setup.calibration).name));
  }
  for (const std::string fault : described["faults"]) {
    fmt::print("  fault {} (seed {})\n", db::printable(fault), setup.seed);
  }
  if (!described["score"].value("recovered", true)) {
    fmt::print("  The track did not recover.\n");
  }
  fmt::print("\n");
  TextTable figures("lr");
  add_figures(figures, {described["score"]});
  figures.print();
  fmt::print("\n");
  print_anchor_innovations(described["score"]["anchors"]);
  print_target(described["target"]);
  if (!every_setting) {
    return;
  }
  fmt::print("\n  made {} by rangerig {} on the {}; {} estimates a second, scored from {} s on\n\n",
             db::utc_text(run.entry().created_ns), run.entry().program_version, setup.target,
             setup.rate_hz, setup.settle_s);
  TextTable settings("lrl");
  for (const db::Setting& setting : setup.settings) {
    settings.add({setting.name, setting_text(described["parameters"][setting.name]), setting.unit,
                  setting.origin});
  }
  settings.print();
}

void print_comparison(const db::Store& store, const std::vector<db::Run>& runs, bool json) {
  Json described = Json::array();
  std::vector<Json> scores;
  std::vector<std::string> names{""};
  std::vector<std::string> digests{"digest"};
  for (const db::Run& run : runs) {
    described.push_back(hil::describe_run(store, run));
    scores.push_back(described.back()["score"]);
    names.push_back(run.entry().name);
    digests.push_back(run.digest());
  }
  const auto parting = first_parting(runs);
  const Json differing = hil::differences(runs, described);
  if (json) {
    Json result{{"runs", described}, {"differences", differing}, {"same_bits", !parting}};
    if (parting) {
      const db::Difference& at = parting->second;
      result["first_difference"] = {{"runs", Json::array({names[1], parting->first})},
                                    {"record", at.record},
                                    {"number", at.number},
                                    {"t_ns", at.time_ns},
                                    {"anchor", at.anchor},
                                    {"field", at.field},
                                    {"values", Json::array({at.first, at.second})}};
    }
    fmt::print("{}\n", db::json_text(result));
    return;
  }
  TextTable table("lr");
  table.add(names);
  add_figures(table, scores);
  table.add({});
  table.add(digests);
  for (const auto& [key, values] : differing.items()) {
    std::vector<std::string> row{key};
    std::ranges::transform(values, std::back_inserter(row), setting_text);
    table.add(row);
  }
  table.print("");
  if (!parting) {
    fmt::print("\nThe outputs are the same, bit for bit.\n");
    return;
  }
  fmt::print("\n{}{} and {} first differ in {}.\n",
             differing.empty() ? "The outputs differ, although no setting does. " : "",
             db::printable(names[1]), db::printable(parting->first), describe(parting->second));
}

Exit exit_of(const db::Run& run) {
  return Json::parse(run.score_json()).value("non_finite_estimates", 0) > 0 ? Exit::check_failed
                                                                            : Exit::done;
}

}  // namespace rangerig::cli
