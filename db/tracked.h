#pragma once

#include <optional>
#include <string>
#include <vector>

#include "db/summary.h"

namespace rangerig::db {

/// The device whose track is estimated.
struct Tracked {
  DeviceNumber device = 0;
  bool either_end = true;  ///< False if an anchor shares its id, so that only the column tells.

  /// Empty for a range between two others.
  [[nodiscard]] std::optional<DeviceNumber> far_end_of(const Range& range) const {
    if (range.tag == device) {
      return range.anchor;
    }
    return either_end && range.anchor == device ? std::optional(range.tag) : std::nullopt;
  }
};

/// The devices that could be the tag: those that are no anchor or peer, or else those that the
/// ranges name first.
[[nodiscard]] std::vector<std::string> tag_candidates(const Roles& roles);

/// The device named `wanted`, or the only candidate. Otherwise throws an InputError that lists
/// them.
[[nodiscard]] Tracked choose_tag(const Recording& recording, const Roles& roles,
                                 const std::optional<std::string>& wanted);

}  // namespace rangerig::db
