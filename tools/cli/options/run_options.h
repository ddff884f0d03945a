#pragma once

#include <vector>

#include "hil/run/replay.h"
#include "tools/cli/command.h"

/// What `run`, `record` and `check` share.
namespace rangerig::cli {

[[nodiscard]] std::vector<Option> target_options();
void apply_target_options(const Arguments& arguments, hil::TargetChoice& target);

/// --as, --tag, --set, --imu-yaml, --calibration, --rate and --settle, and the target's options.
[[nodiscard]] std::vector<Option> run_options();

/// Each takes the place of what `request` holds.
void apply_run_options(const Arguments& arguments, hil::ReplayRequest& request);

}  // namespace rangerig::cli
