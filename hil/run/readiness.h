#pragma once

#include <optional>
#include <string>
#include <vector>

#include "db/summary.h"
#include "hil/run/feed.h"

/// Whether a recording can be run, and for which device.
namespace rangerig::hil {

/// What the recording lacks for any run, each with its remedy.
[[nodiscard]] std::vector<std::string> missing_for_run(const db::Recording& recording,
                                                       const db::Roles& roles);

/// The devices that could be the tag: those that are no anchor or peer, or else those that the
/// ranges name first.
[[nodiscard]] std::vector<std::string> tag_candidates(const db::Roles& roles);

/// The device named `wanted`, or the only candidate. Otherwise throws an InputError that lists
/// them.
[[nodiscard]] Tracked choose_tag(const db::Recording& recording, const db::Roles& roles,
                                 const std::optional<std::string>& wanted);

}  // namespace rangerig::hil
