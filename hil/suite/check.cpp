#include "hil/suite/check.h"

#include <algorithm>
#include <set>

#include "db/base/json.h"
#include "db/base/text.h"

namespace rangerig::hil {
namespace {

Baseline baseline_of(const Suite& suite, bool updating) {
  if (updating && suite.baseline.empty()) {
    throw db::InputError("a built-in suite has no baseline of its own. Name one with --baseline.");
  }
  if (std::error_code ignored; std::filesystem::exists(suite.baseline, ignored)) {
    return read_baseline(suite.baseline);
  }
  if (suite.baseline_required && !updating) {
    throw db::InputError("there is no baseline at " + db::in_quotes(suite.baseline.string()) +
                         ". Write it with --update-baseline.");
  }
  return {};
}

db::Json verdict_json(const Verdict& verdict) {
  db::Json json{{"case", verdict.of_case.id()},      {"status", name_of(verdict.status)},
                {"change", name_of(verdict.change)}, {"seeds", verdict.of_case.seeds.size()},
                {"digest", verdict.digest},          {"reasons", verdict.reasons},
                {"warnings", verdict.warnings},      {"score", db::Json::object()},
                {"baseline", verdict.before},        {"published", verdict.of_case.published}};
  for (const auto& [key, spread] : verdict.figures) {
    json["score"][key] = {{"mean", spread.mean}, {"min", spread.least}, {"max", spread.most}};
    db::put(json["score"][key], "ci95", spread.half_interval);
  }
  return json;
}

}  // namespace

std::int64_t SuiteResult::count(Verdict::Status status) const {
  return std::ranges::count(verdicts, status, &Verdict::status);
}

SuiteResult check_suite(const Suite& suite, const CheckOptions& options, const db::Warn& warn,
                        const db::Progress& progress) {
  Baseline baseline = baseline_of(suite, options.update_baseline);
  std::set<std::string> ids;
  for (const Case& each : suite.cases) {
    ids.insert(each.id());
  }
  const std::size_t stale =
      std::erase_if(baseline, [&](const auto& line) { return !ids.contains(line.first); });
  if (stale > 0 && !options.update_baseline) {
    warn(std::to_string(stale) + " lines of the baseline belong to no case");
  }
  const std::vector<Case> cases =
      options.shard.empty() ? suite.cases : shard_of(suite.cases, options.shard);
  if (cases.empty()) {
    warn("this shard is empty: there are more shards than cases");
  }
  const auto trials = run_trials(cases, options.store, options.jobs, progress, options.watch);
  const auto unbound = std::ranges::count_if(cases, [&](const Case& each) {
    return each.limits.empty() && !baseline.contains(each.id());
  });
  if (unbound > 0 && !options.update_baseline) {
    warn(std::to_string(unbound) +
         " cases have no limit and no baseline, so any finite track passes");
  }
  SuiteResult result{suite.name};
  for (std::size_t at = 0; at < cases.size(); ++at) {
    result.verdicts.push_back(judge(cases[at], trials[at], baseline, options.update_baseline));
  }
  if (options.update_baseline) {
    for (const Verdict& verdict : result.verdicts) {
      if (verdict.status == Verdict::Status::passed) {
        baseline[verdict.of_case.id()] = accepted_form(verdict);
      }
    }
    write_baseline(suite.baseline, baseline);
  }
  return result;
}

std::string suite_json(const SuiteResult& result) {
  using enum Verdict::Status;
  db::Json json{{"suite", result.name},
                {"passed", result.count(passed)},
                {"failed", result.count(failed)},
                {"errors", result.count(error)},
                {"cases", db::Json::array()}};
  for (const Verdict& verdict : result.verdicts) {
    json["cases"].push_back(verdict_json(verdict));
  }
  return db::json_text(json);
}

}  // namespace rangerig::hil
