#pragma once

#include "db/store/store.h"

namespace rangerig::cli {

/// What its last stage found, and how that did on data which it had not seen.
void print_calibration(const db::Store& store, const db::Entry& entry, bool json);

}  // namespace rangerig::cli
