#include "hil/report/suite_report.h"

#include "hil/report/report.h"
#include "hil/report/run_traces.h"
#include "hil/report/traces.h"

namespace rangerig::hil {
namespace {

double badness_of(const Trial& trial) {
  const auto figure = [&](const char* key) {
    const auto found = trial.figures.find(key);
    return found == trial.figures.end() ? 0 : found->second;
  };
  if (trial.never_recovered || !trial.disagreement.empty() || figure("non_finite_estimates") > 0) {
    return HUGE_VAL;
  }
  return figure("horizontal_rmse_m") + figure("cross_track_mean_m");
}

db::Json limits_json(const Case& each) {
  db::Json limits = db::Json::array();
  for (const Limit& limit : each.limits) {
    limits.push_back({{"key", limit.key}, {"each_seed", limit.each_seed}});
    db::put(limits.back(), "lowest", limit.lowest);
    db::put(limits.back(), "highest", limit.highest);
  }
  return limits;
}

}  // namespace

SuiteReport::SuiteReport(const Suite& suite)
    : samples_(std::min<std::size_t>(kReportSamples / (suite.cases.size() + 1), 12'000)) {}

void SuiteReport::keep(ByCase& kept, std::size_t of_case, Rank rank,
                       const std::function<db::Json()>& traces) {
  const std::scoped_lock lock(mutex_);
  const auto before = kept.find(of_case);
  if (before == kept.end() || rank > before->second.rank) {
    kept.insert_or_assign(of_case, Kept{rank, traces()});
  }
}

TrialWatcher SuiteReport::watcher() {
  return
      [this](std::size_t of_case, std::int64_t seed, const db::RunResult& run, const Trial& trial) {
        const auto traces = [&] {
          return db::Json{{"seed", seed},
                          {"estimator", run.setup().estimator},
                          {"track", track_traces(run, samples_)},
                          {"scene", reference_traces(run.recording(), samples_ / 3)}};
        };
        keep(first_, of_case, {0, -seed}, traces);
        keep(worst_, of_case, {badness_of(trial), -seed}, traces);
      };
}

std::string SuiteReport::html(const SuiteResult& result) const {
  db::Json cases = db::Json::array();
  for (std::size_t at = 0; at < result.verdicts.size(); ++at) {
    const Verdict& verdict = result.verdicts[at];
    const Case& each = verdict.of_case;
    const ByCase& kept = verdict.status == Verdict::Status::passed ? first_ : worst_;
    cases.push_back({{"group", each.group},
                     {"variant", each.variant},
                     {"estimator", each.choices.estimator.value_or("")},
                     {"limits", limits_json(each)},
                     {"drawn", kept.contains(at) ? kept.at(at).traces : db::Json()}});
  }
  return section_html(result.name, "suite",
                      {{"facts", db::Json::parse(suite_json(result))}, {"cases", cases}});
}

}  // namespace rangerig::hil
