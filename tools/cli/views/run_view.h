#pragma once

#include <vector>

#include "db/run.h"
#include "tools/cli/command.h"

/// Runs as `run`, `show` and `compare` print them.
namespace rangerig::cli {

/// As text, `every_setting` lists the parameters left at their defaults too.
void print_run(const db::Store& store, const db::Run& run, bool json, bool every_setting);

/// The scores side by side, and the settings that differ.
void print_comparison(const db::Store& store, const std::vector<db::Run>& runs, bool json);

/// A run with estimates that are not finite is kept, but has failed.
[[nodiscard]] Exit exit_of(const db::Run& run);

}  // namespace rangerig::cli
