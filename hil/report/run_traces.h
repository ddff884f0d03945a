#pragma once

#include "db/base/json.h"
#include "db/run.h"

namespace rangerig::hil {

/// A run's anchors, path and height, its error and stated bound at the instants that are scored,
/// and when its faults act; in about `samples` samples.
[[nodiscard]] db::Json track_traces(const db::RunResult& run, std::size_t samples);

/// For each of about `anchors` anchors, the ranges and innovations that were used and refused;
/// and how many were, second by second.
[[nodiscard]] db::Json range_traces(const db::RunResult& run, std::size_t anchors,
                                    std::size_t samples);

}  // namespace rangerig::hil
