#pragma once

#include "db/base/json.h"
#include "db/summary.h"

namespace rangerig::hil {

/// A recording's signals, the intervals between its samples, and its events and marks; in about
/// `samples` samples. Ranges stand against their number on their link if none has a time.
[[nodiscard]] db::Json recording_traces(const db::Recording& recording,
                                        const db::RecordingSummary& summary, std::size_t samples);

}  // namespace rangerig::hil
