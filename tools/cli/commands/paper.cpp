#include <fmt/core.h>

#include "db/base/json.h"
#include "hil/suite/paper_tables.h"
#include "tools/cli/terminal/terminal.h"
#include "tools/cli/views/suite_view.h"

namespace rangerig::cli {
namespace {

using Rows = std::span<const hil::PaperRow>;

std::vector<std::string> keys_of_table(Rows rows) {
  if (rows.front().equal.verdict.figures.contains("cross_track_mean_m")) {
    return {"cross_track_mean_m"};
  }
  return {"horizontal_rmse_m", "velocity_rmse_mps"};
}

std::string pair_text(double position_m, double velocity_mps) {
  return db::present(position_m) ? fixed(position_m, 3) + " / " + fixed(velocity_mps, 3) : "-";
}

void add_tuning(const std::optional<hil::Tuned>& tuned, const std::vector<std::string>& keys,
                std::vector<std::string>& cells) {
  const hil::Tuned shown = tuned.value_or(hil::Tuned{});
  cells.insert(
      cells.end(),
      {"|", db::present(shown.accel_sigma_mps2) ? fmt::format("{}", shown.accel_sigma_mps2) : "-",
       spread_text(shown.verdict, keys[0])});
  if (keys.size() > 1) {
    cells.insert(cells.end(), {fixed(shown.verdict.mean(keys[1]), 3),
                               pair_text(shown.bounds.recursive_position_m,
                                         shown.bounds.recursive_velocity_mps)});
  }
}

void print_paper_table(Rows rows) {
  const std::vector<std::string> keys = keys_of_table(rows);
  const bool timed = keys.size() > 1;
  fmt::print("{}{}\n", rows.front().equal.verdict.of_case.group,
             timed ? "; the bound of one epoch is " +
                         fixed(rows.front().equal.bounds.epoch_position_m, 3) + " m"
                   : "; the distance from the tape line");
  TextTable table("lr");
  table.add(timed ? std::vector<std::string>{"", "published", "|", "σa", "m", "m/s", "bound", "|",
                                             "σa", "m", "m/s", "bound"}
                  : std::vector<std::string>{"", "published", "|", "σa", "m", "|", "σa", "m"});
  for (const hil::PaperRow& row : rows) {
    const hil::Case& each = row.equal.verdict.of_case;
    std::vector<std::string> cells{each.variant, "-"};
    if (!each.published.empty()) {
      const double first = each.published.at(keys[0]);
      cells[1] = timed ? pair_text(first, each.published.at(keys[1])) : fixed(first, 3);
    }
    add_tuning(row.near, keys, cells);
    add_tuning(row.equal, keys, cells);
    table.add(cells);
  }
  table.print();
  fmt::print("\n");
}

db::Json tuning_json(const hil::Tuned& tuned) {
  db::Json json = db::Json::object();
  db::put(json, "accel_sigma", tuned.accel_sigma_mps2);
  for (const std::string key : {"horizontal_rmse_m", "velocity_rmse_mps", "cross_track_mean_m"}) {
    if (tuned.verdict.figures.contains(key)) {
      json[key]["mean"] = tuned.verdict.mean(key);
      db::put(json[key], "ci95", tuned.verdict.figures.at(key).half_interval);
    }
  }
  db::put(json, "epoch_bound_m", tuned.bounds.epoch_position_m);
  db::put(json, "recursive_bound_m", tuned.bounds.recursive_position_m);
  db::put(json, "recursive_bound_mps", tuned.bounds.recursive_velocity_mps);
  return json;
}

void print_paper_json(Rows rows, std::size_t seeds) {
  db::Json json{{"seeds", seeds}, {"rows", db::Json::array()}};
  for (const hil::PaperRow& row : rows) {
    const hil::Case& each = row.equal.verdict.of_case;
    json["rows"].push_back({{"table", each.group},
                            {"estimator", each.variant},
                            {"published", each.published},
                            {"equal", tuning_json(row.equal)}});
    if (row.near) {
      json["rows"].back()["near"] = tuning_json(*row.near);
    }
  }
  fmt::print("{}\n", db::json_text(json));
}

void print_paper_tables(Rows rows, std::size_t seeds) {
  fmt::print(
      "Li, Jiang, Sun and Ben (2022), doi 10.19650/j.cnki.cjsi.J2209141, over {} seeds.\n"
      "Mean RMSE with its 95 % interval, and the recursive Cramér-Rao bound for the process noise "
      "σa [m/s²].\nLeft: the tuning that comes near the published figures. Right: the same for "
      "all.\nThe scenes' IMU errs by far less than σa, so a filter may beat that bound.\n\n",
      seeds);
  for (auto first = rows.begin(); first != rows.end();) {
    const auto end = std::find_if(first, rows.end(), [&](const hil::PaperRow& row) {
      return row.equal.verdict.of_case.group != first->equal.verdict.of_case.group;
    });
    print_paper_table({first, end});
    first = end;
  }
}

Exit run_paper(const Arguments& arguments) {
  hil::Suite suite = hil::load_suite("li2022");
  override_cases(arguments, suite);
  const std::vector<hil::PaperRow> rows =
      hil::reproduce_paper(suite, jobs_given(arguments), ProgressLine("running").callback());
  hil::SuiteResult faulty{suite.name};
  for (const hil::PaperRow& row : rows) {
    for (const hil::Verdict& verdict :
         {row.equal.verdict, row.near.value_or(hil::Tuned{}).verdict}) {
      if (verdict.status != hil::Verdict::Status::passed) {
        print_error((verdict.of_case.id() + ": " + verdict.reasons.front()).c_str());
        faulty.verdicts.push_back(verdict);
      }
    }
  }
  if (faulty.verdicts.empty()) {
    (arguments.json() ? print_paper_json : print_paper_tables)(rows, suite.cases[0].seeds.size());
  }
  return exit_of(faulty);
}

}  // namespace

Command paper_command() {
  return {"paper",
          "Reproduce Tables 1 to 4 of Li et al. (2022), beside the published values and the bounds",
          "",
          suite_options(),
          "--seeds 20",
          run_paper};
}

}  // namespace rangerig::cli
