#include "hil/suite/paper_tables.h"

#include <algorithm>

#include "db/base/scratch.h"
#include "db/base/unfinished.h"
#include "hil/sim/simulator.h"

namespace rangerig::hil {
namespace {

/// The paper states no process noise. Its tables come out if the Kalman filters get three times
/// that of the others.
Case tuned_near_the_tables(Case each) {
  const bool kalman = each.choices.estimator.value_or("").ends_with("kf");
  std::vector<std::string>& assignments = each.choices.assignments;
  assignments.insert(assignments.begin(), kalman ? "accel_sigma=3" : "accel_sigma=1");
  return each;
}

double setting_of(const db::RunSetup& setup, std::string_view name) {
  const auto setting = std::ranges::find(setup.settings, name, &db::Setting::name);
  return setting == setup.settings.end() ? db::kAbsent : setting->value;
}

Tuned with_bounds(db::Store& scratch, const Case& each, const std::vector<Trial>& trials) {
  const Scenario scenario = load_scenario(each.source.name, each.source.overrides);
  const db::Recording recording(
      scratch, simulate(scratch, {scratch.free_name("scene")}, scenario, each.seeds.front(), {}));
  Tuned tuned{judge(each, trials, {}, true),
              setting_of(Replay(scratch, recording, each.choices, {}).setup(), "accel_sigma")};
  if (db::present(tuned.accel_sigma_mps2)) {
    tuned.bounds = cramer_rao_bounds(recording, scenario.ranging.sigma_m, tuned.accel_sigma_mps2);
  }
  return tuned;
}

}  // namespace

std::vector<PaperRow> reproduce_paper(const Suite& suite, int jobs, const db::Progress& progress) {
  std::vector<Case> cases;
  for (Case each : suite.cases) {
    each.limits.clear();
    cases.push_back(each);
    if (!each.published.empty()) {
      cases.push_back(tuned_near_the_tables(each));
    }
  }
  const db::ScratchFolder folder;
  const db::Unfinished listed(folder.path());
  const auto trials = run_trials(cases, {}, jobs, progress);
  db::Store scratch(folder.path() / "bounds.db", db::Open::or_create);
  scratch.sql().execute("PRAGMA synchronous = OFF");
  std::vector<PaperRow> rows;
  for (std::size_t at = 0; at < cases.size(); ++at) {
    rows.push_back({.equal = with_bounds(scratch, cases[at], trials[at])});
    if (!cases[at].published.empty()) {
      ++at;
      rows.back().near = with_bounds(scratch, cases[at], trials[at]);
    }
  }
  return rows;
}

}  // namespace rangerig::hil
