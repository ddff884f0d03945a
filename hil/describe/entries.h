#pragma once

#include "db/base/json.h"
#include "db/store/store.h"

namespace rangerig::hil {

/// Each entry with its main figures, oldest first. It reads no samples. A damaged calibration has
/// no "stages".
[[nodiscard]] db::Json describe_entries(const db::Store& store);

}  // namespace rangerig::hil
