#include "hil/serve/locator.h"

#include <algorithm>
#include <set>

#include "db/base/text.h"

namespace rangerig::hil {
namespace {

constexpr double kTrailRateHz = 10;

/// As db::roles_of, which would read every range of the recording.
db::Roles roles_in(const std::vector<db::Range>& ranges, const std::vector<std::string>& devices,
                   const std::vector<db::Anchor>& anchors) {
  std::set<std::string> tags;
  std::set<std::string> twins;
  for (const db::Range& range : ranges) {
    tags.insert(devices.at(range.tag));
    if (range.tag == range.anchor) {
      twins.insert(devices.at(range.tag));
    }
  }
  db::Roles roles{.tags = {tags.begin(), tags.end()},
                  .unplaced = devices,
                  .twins = {twins.begin(), twins.end()},
                  .has_positions = true};
  std::erase_if(roles.unplaced, [&](const std::string& id) {
    return std::ranges::count(anchors, id, &db::Anchor::id) != 0;
  });
  return roles;
}

}  // namespace

Locator::Locator(const db::Recording& recording, const std::vector<db::Range>& ranges,
                 RunChoices choices)
    : choices_(std::move(choices)),
      setup_{.anchors = recording.anchors(), .rate_hz = kTrailRateHz},
      target_(make_host_target(estimator_named(kEstimator))) {
  if (setup_.anchors.empty()) {
    throw db::InputError(
        "the anchors have not been surveyed. Give their places with: rangerig attach " +
        db::shell_word(recording.entry().name) + " --anchors FILE");
  }
  if (ranges.empty()) {
    throw db::InputError("no range has come yet.");
  }
  const db::Roles roles = roles_in(ranges, recording.devices(), setup_.anchors);
  if (!choices_.tag && roles.tags.size() == 1 && db::tag_candidates(roles).size() > 1) {
    choices_.tag = roles.tags.front();  // The others are anchors that the survey lacks.
  }
  const db::Tracked tracked = db::choose_tag(recording, roles, choices_.tag);
  setup_.tag = recording.devices().at(tracked.device);
  setup_.settings = settings_of(target_->estimator(), recording, choices_, [](const auto&) {});
  feed_.emplace(*target_, recording, setup_, tracked, choices_.calibration.get(),
                static_cast<db::RunOutput&>(*this));
}

void Locator::add(const db::Estimate& estimate) {
  trail_.push_back(estimate);
  while (db::to_seconds(estimate.time_ns - trail_.front().time_ns) > kTrailS) {
    trail_.pop_front();
  }
}

}  // namespace rangerig::hil
