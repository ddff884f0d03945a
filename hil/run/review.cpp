#include "hil/run/review.h"

#include <fmt/core.h>

#include "db/base/text.h"
#include "fusion/estimator.h"

namespace rangerig::hil {

void review_run(const db::RunResult& run, const Score& score, const db::Warn& warn) {
  const std::string tag = db::in_quotes(run.setup().tag);
  std::vector<std::string> unplaced;
  for (const AnchorInnovations& anchor : score.innovations.anchors) {
    if (anchor.outcomes.at(static_cast<std::size_t>(fusion::Outcome::unknown_anchor)) ==
        anchor.ranges) {
      unplaced.push_back(anchor.id);
    }
  }
  if (score.innovations.anchors.empty() && run.setup().faults_json != "[]") {
    throw db::InputError("the faults leave " + tag +
                         " no range. Limit them with from=, for= or anchor=.");
  }
  if (unplaced.size() == score.innovations.anchors.size()) {
    throw db::InputError(fmt::format(
        "{} has no range to a device with a known position{}. Choose another --tag, or give the "
        "survey under the ranges' own ids with 'rangerig attach', --anchors FILE and --replace.",
        tag, unplaced.empty() ? "" : ", only to " + db::listed(unplaced)));
  }
  if (!unplaced.empty()) {
    warn(
        fmt::format("ranges to {} were not used: no position is known. Anchors among them need "
                    "one, from 'rangerig attach' with --anchors FILE and --replace",
                    db::listed(unplaced)));
  }
  if (run.estimates().peek() == nullptr) {
    warn(
        fmt::format("{} never found where {} is: too few anchors were heard, or their ranges "
                    "do not fit the survey",
                    run.setup().estimator, tag));
  }
  if (score.non_finite_estimates > 0) {
    warn(fmt::format("{} estimates are not finite", score.non_finite_estimates));
  }
  if (score.innovations.all.refused_share() > 0.3) {
    warn(fmt::format("{:.0f} % of the ranges were refused; check the survey, its ids and the units",
                     100 * score.innovations.all.refused_share()));
  }
  for (const Finding& finding : score.findings) {
    if (finding.warns) {
      warn(finding.message);
    }
  }
}

}  // namespace rangerig::hil
