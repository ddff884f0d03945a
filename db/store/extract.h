#pragma once

#include <filesystem>
#include <functional>
#include <vector>

#include "db/store/store.h"

namespace rangerig::db {

/// Makes a store at `path`, where nothing may be yet, of these entries alone. Their rows are copied
/// as they are, checksums included. It is one file with no journal, and of no use if this throws.
void extract_entries(const Store& store, const std::vector<EntryId>& entries,
                     const std::filesystem::path& path, const std::function<void()>& on_row);

}  // namespace rangerig::db
