#include "hil/run/review.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "db/base/text.h"
#include "fusion/estimator.h"

namespace rangerig::hil {
namespace {

bool is_left_to_estimator(const db::RunResult& run, std::string_view parameter) {
  const std::vector<db::Setting>& settings = run.setup().settings;
  const auto setting = std::ranges::find(settings, parameter, &db::Setting::name);
  return setting != settings.end() && !db::present(setting->value);
}

/// Ranges cannot tell a place from its mirror image in a line or a plane of anchors.
void review_geometry(const db::RunResult& run, const Score& score, const db::Warn& warn) {
  db::Moments x_m;
  db::Moments y_m;
  db::Moments sum_m;
  db::Moments z_m;
  for (const db::Anchor& anchor : run.setup().anchors) {
    if (std::ranges::count(score.innovations.anchors, anchor.id, &AnchorInnovations::id) > 0) {
      x_m.add(anchor.position_m[0]);
      y_m.add(anchor.position_m[1]);
      sum_m.add(anchor.position_m[0] + anchor.position_m[1]);
      z_m.add(anchor.position_m[2]);
    }
  }
  if (run.recording().peer_extent().count > 0) {
    return;
  }
  const double xx_m2 = std::pow(x_m.sigma(), 2);
  const double yy_m2 = std::pow(y_m.sigma(), 2);
  const double xy_m2 = (std::pow(sum_m.sigma(), 2) - xx_m2 - yy_m2) / 2;
  const double across_m2 = (xx_m2 + yy_m2) / 2 - std::hypot((xx_m2 - yy_m2) / 2, xy_m2);
  if (across_m2 < 0.2 * 0.2 && is_left_to_estimator(run, "start_x")) {
    warn(
        "the anchors stand in a line, so the track may be mirrored in it; choose the side with "
        "--set start_x=X --set start_y=Y");
  }
  if (z_m.sigma() < 0.15 && z_m.mean() > 2.2 && is_left_to_estimator(run, "height")) {
    warn(
        "the anchors are all at one height, so the tag's is unknown; if the tag was well below "
        "them, --set height=Z gives a better track");
  }
}

}  // namespace

void review_run(const db::RunResult& run, const Score& score, const db::Warn& warn) {
  const std::string tag = db::in_quotes(run.setup().tag);
  std::vector<std::string> unplaced;
  for (const AnchorInnovations& anchor : score.innovations.anchors) {
    if (anchor.outcomes.at(static_cast<std::size_t>(fusion::Outcome::unknown_anchor)) ==
        anchor.ranges) {
      unplaced.push_back(anchor.id);
    }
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
  review_geometry(run, score, warn);
}

}  // namespace rangerig::hil
