#pragma once

#include <filesystem>

/// What SIGINT, SIGTERM and SIGHUP do to a command that has no use of its own for them.
///
/// The work may be deep in a solver, on several threads or waiting for a pipe, and a handler may
/// call next to nothing. So it replaces the process with a new rangerig, which ends every thread
/// and drops every lock. That one removes the unfinished files, lets SQLite discard the open
/// transaction, and dies of the same signal.
namespace rangerig::cli {

/// From the main thread. A signal that is ignored, as under nohup, stays so.
void tidy_up_on_interrupt(const std::filesystem::path& store);

/// Call it first in `main`. It returns unless this process is that new rangerig.
void tidy_up_if_interrupted(int argc, char** argv) noexcept;

}  // namespace rangerig::cli
