#include "hil/suite/verdict.h"

#include <fmt/core.h>

#include <algorithm>

#include "db/base/statistics.h"
#include "hil/score/score.h"

namespace rangerig::hil {
namespace {

/// Below this a figure has not moved: a baseline keeps five digits, and a tape reads no finer.
constexpr double kLeastChange = 1e-4;

std::string seed_prefix(const Case& each, std::size_t at) {
  return each.seeds.size() > 1 ? fmt::format("seed {}: ", each.seeds[at]) : "";
}

void fail(Verdict& verdict, Verdict::Status status, std::string reason) {
  verdict.status = std::max(verdict.status, status);
  verdict.reasons.push_back(std::move(reason));
}

/// Names the first seed that `is_bad`, and counts the others.
template <class IsBad, class Describe>
bool fail_first(Verdict& verdict, const std::vector<Trial>& trials, Verdict::Status status,
                IsBad is_bad, Describe describe) {
  const auto bad = std::ranges::find_if(trials, is_bad);
  if (bad == trials.end()) {
    return false;
  }
  const auto others = std::ranges::count_if(trials, is_bad) - 1;
  fail(verdict, status,
       seed_prefix(verdict.of_case, bad - trials.begin()) + describe(*bad) +
           (others > 0 ? fmt::format(" (and {} more seeds)", others) : ""));
  return true;
}

void gather(const std::vector<Trial>& trials, Verdict& verdict) {
  std::map<std::string, db::Moments> moments;
  db::Digest digest;
  for (const Trial& trial : trials) {
    digest.add_text(trial.digest);
    for (const auto& [key, value] : trial.figures) {
      moments[key].add(value);
    }
  }
  verdict.digest = trials.size() == 1 ? trials.front().digest : digest.hex();
  for (const auto& [key, figure] : moments) {
    if (figure.count() == std::ssize(trials)) {
      verdict.figures[key] = {figure.mean(), figure.half_interval_95(), figure.least(),
                              figure.most()};
    }
  }
}

void check_limit(const Limit& limit, const std::vector<Trial>& trials, Verdict& verdict) {
  using enum Verdict::Status;
  const auto breaks = [&](double value) { return value < limit.lowest || value > limit.highest; };
  const auto describe = [&](double value) {
    return fmt::format("{} is {:.4g}, {} the limit of {}", limit.key, value,
                       value < limit.lowest ? "below" : "above",
                       value < limit.lowest ? limit.lowest : limit.highest);
  };
  if (!verdict.figures.contains(limit.key)) {
    if (limit.key != "recovery_s" ||
        !fail_first(verdict, trials, failed, &Trial::never_recovered,
                    [](const Trial&) { return "the track never recovered"; })) {
      fail(verdict, error,
           limit.key +
               " has a limit, but was not scored: it needs a reference, target or pace that gives "
               "it" +
               (limit.key == "recovery_s" ? ", and a fault that ends" : ""));
    }
  } else if (limit.each_seed) {
    fail_first(
        verdict, trials, failed,
        [&](const Trial& trial) { return breaks(trial.figures.at(limit.key)); },
        [&](const Trial& trial) { return describe(trial.figures.at(limit.key)); });
  } else if (const double mean = verdict.mean(limit.key); breaks(mean)) {
    fail(verdict, failed, describe(mean));
  }
}

void compare(const Accepted& accepted, bool accepting, Verdict& verdict) {
  using enum Verdict::Change;
  verdict.before = accepted.figures;
  verdict.change = accepted.digest == verdict.digest ? same_bits : changed;
  for (const auto& [key, before] : accepted.figures) {
    const double now = verdict.mean(key);
    const double gain = higher_is_better(key) ? now - before : before - now;
    const double margin = std::max(verdict.of_case.tolerance, kLeastChange) * before + kLeastChange;
    if (!(gain >= -margin)) {
      verdict.change = worse;
      if (!accepting) {
        fail(verdict, Verdict::Status::failed,
             db::present(now)
                 ? fmt::format("worse: {} went from {:.4g} to {:.4g}", key, before, now)
                 : "worse: " + key + " is no longer scored");
      }
    } else if (gain > margin && verdict.change == changed) {
      verdict.change = better;
    }
  }
  if (verdict.of_case.same_bits && accepted.digest != verdict.digest && !accepting) {
    fail(verdict, Verdict::Status::failed,
         fmt::format("the digest went from {} to {}", accepted.digest, verdict.digest));
  }
}

}  // namespace

double Verdict::mean(const std::string& key) const {
  const auto figure = figures.find(key);
  return figure == figures.end() ? db::kAbsent : figure->second.mean;
}

std::string_view name_of(Verdict::Status status) {
  return std::array{"passed", "failed", "error"}.at(static_cast<std::size_t>(status));
}

std::string_view name_of(Verdict::Change change) {
  return std::array{"none", "same bits", "changed", "better", "worse"}.at(
      static_cast<std::size_t>(change));
}

Verdict judge(const Case& each, const std::vector<Trial>& trials, const Baseline& baseline,
              bool accepting) {
  using enum Verdict::Status;
  Verdict verdict{.of_case = each};
  for (const Trial& trial : trials) {
    verdict.elapsed_s += trial.elapsed_s;
    verdict.system_failed = verdict.system_failed || trial.system_failed;
    for (const std::string& warning : trial.warnings) {
      if (verdict.warnings.size() < 10 && std::ranges::count(verdict.warnings, warning) == 0) {
        verdict.warnings.push_back(warning);
      }
    }
  }
  if (fail_first(
          verdict, trials, error, [](const Trial& trial) { return !trial.error.empty(); },
          [](const Trial& trial) { return trial.error; })) {
    return verdict;
  }
  gather(trials, verdict);
  const bool lost = fail_first(
      verdict, trials, failed,
      [](const Trial& trial) { return trial.figures.at("estimates") == 0; },
      [](const Trial&) { return "there is no estimate"; });
  const bool spoilt = fail_first(
      verdict, trials, failed,
      [](const Trial& trial) { return trial.figures.at("non_finite_estimates") > 0; },
      [](const Trial&) { return "estimates are not finite"; });
  fail_first(
      verdict, trials, failed, [](const Trial& trial) { return !trial.disagreement.empty(); },
      [&](const Trial& trial) {
        return "it first differs from " + each.agree_with + " in " + trial.disagreement;
      });
  if (!lost && !spoilt) {
    for (const Limit& limit : each.limits) {
      check_limit(limit, trials, verdict);
    }
  }
  if (const auto accepted = baseline.find(each.id()); accepted != baseline.end()) {
    compare(accepted->second, accepting, verdict);
  } else if (!accepting && each.same_bits) {
    fail(verdict, error,
         "it has no baseline to have the same bits as. Write one with --update-baseline");
  }
  return verdict;
}

Accepted accepted_form(const Verdict& verdict) {
  Accepted accepted{verdict.digest};
  for (const char* key : kComparedKeys) {
    if (verdict.figures.contains(key)) {
      accepted.figures[key] = verdict.mean(key);
    }
  }
  return accepted;
}

}  // namespace rangerig::hil
