#pragma once

#include <string>
#include <vector>

#include "db/summary.h"

namespace rangerig::hil {

/// What the recording lacks for any run, each with its remedy.
[[nodiscard]] std::vector<std::string> missing_for_run(const db::Recording& recording,
                                                       const db::Roles& roles);

}  // namespace rangerig::hil
