#pragma once

#include "db/recording.h"

namespace rangerig::cli {

/// Its duration, rates, gaps and links, and what it lacks for a run.
void print_recording(const db::Store& store, const db::Recording& recording, bool json);

}  // namespace rangerig::cli
