#pragma once

#include <string>
#include <vector>

#include "db/store/store.h"

namespace rangerig::db {

/// Checks the file's structure, every row of `entries` against the checksums taken when it was
/// written, and each run's output against its digest. Returns what is wrong, in words.
[[nodiscard]] std::vector<std::string> verify(const Store& store,
                                              const std::vector<Entry>& entries);

}  // namespace rangerig::db
