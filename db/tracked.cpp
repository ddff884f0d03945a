#include "db/tracked.h"

#include <fmt/core.h>

#include <algorithm>

#include "db/base/text.h"

namespace rangerig::db {

std::vector<std::string> tag_candidates(const Roles& roles) {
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

Tracked choose_tag(const Recording& recording, const Roles& roles,
                   const std::optional<std::string>& wanted) {
  const std::vector<std::string> candidates = tag_candidates(roles);
  const std::string name = in_quotes(recording.entry().name);
  if (!wanted && candidates.size() != 1) {
    const bool unsurveyed = std::ranges::any_of(
        candidates, [&](const std::string& id) { return std::ranges::count(roles.tags, id) == 0; });
    throw InputError(fmt::format(
        "the tag of {} could be any of: {}. Choose one with --tag ID.{}", name, listed(candidates),
        unsurveyed ? " Any of them that is an anchor has no position: give the whole survey with "
                     "'rangerig attach', --anchors FILE and --replace."
                   : ""));
  }
  const std::string& id = wanted ? *wanted : candidates.front();
  const std::vector<std::string>& devices = recording.devices();
  const auto device = std::ranges::find(devices, id);
  if (device == devices.end()) {
    throw InputError(
        fmt::format("{} has no device {}. {}", name, in_quotes(id), suggestion(id, candidates)));
  }
  return {static_cast<DeviceNumber>(device - devices.begin()),
          std::ranges::count(roles.twins, id) == 0};
}

}  // namespace rangerig::db
