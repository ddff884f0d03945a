#include "hil/run/readiness.h"

#include <fmt/core.h>

#include <algorithm>

#include "db/base/text.h"

namespace rangerig::hil {

std::vector<std::string> missing_for_run(const db::Recording& recording, const db::Roles& roles) {
  std::vector<std::string> missing;
  const db::Extent ranges = recording.range_extent();
  if (ranges.count == 0) {
    missing.emplace_back("ranges: import the walk again with --ranges FILE");
  } else if (!ranges.timed()) {
    missing.emplace_back(
        "times for its ranges: if their file has any, import it with --column ranges.t=NAME");
  }
  if (!roles.has_positions) {
    missing.emplace_back(
        "the anchors' positions: add them with 'rangerig attach' and --anchors FILE");
  }
  return missing;
}

std::vector<std::string> tag_candidates(const db::Roles& roles) {
  if (!roles.has_positions) {
    return roles.tags;
  }
  std::vector<std::string> candidates = roles.unplaced;
  for (const std::string& twin : roles.twins) {
    if (std::ranges::count(candidates, twin) == 0) {
      candidates.push_back(twin);
    }
  }
  return candidates.empty() ? roles.tags : candidates;
}

Tracked choose_tag(const db::Recording& recording, const db::Roles& roles,
                   const std::optional<std::string>& wanted) {
  const std::vector<std::string> candidates = tag_candidates(roles);
  const std::string name = db::in_quotes(recording.entry().name);
  if (!wanted && candidates.size() != 1) {
    const bool unsurveyed = std::ranges::any_of(
        candidates, [&](const std::string& id) { return std::ranges::count(roles.tags, id) == 0; });
    throw db::InputError(fmt::format(
        "the tag of {} could be any of: {}. Choose one with --tag ID.{}", name,
        db::listed(candidates),
        unsurveyed ? " Any of them that is an anchor has no position: give the whole survey with "
                     "'rangerig attach', --anchors FILE and --replace."
                   : ""));
  }
  const std::string& id = wanted ? *wanted : candidates.front();
  const std::vector<std::string>& devices = recording.devices();
  const auto device = std::ranges::find(devices, id);
  if (device == devices.end()) {
    throw db::InputError(fmt::format("{} has no device {}. {}", name, db::in_quotes(id),
                                     db::suggestion(id, candidates)));
  }
  return {static_cast<db::DeviceNumber>(device - devices.begin()),
          std::ranges::count(roles.twins, id) == 0};
}

}  // namespace rangerig::hil
