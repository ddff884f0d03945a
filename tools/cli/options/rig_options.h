#pragma once

#include <vector>

#include "daq/rig.h"
#include "tools/cli/command.h"

namespace rangerig::cli {

[[nodiscard]] std::vector<Option> rig_options();

/// The rig of --config, with the flags in place of what that says.
[[nodiscard]] daq::Rig rig_given(const Arguments& arguments);

}  // namespace rangerig::cli
