#pragma once

#include <filesystem>
#include <fstream>

namespace rangerig::db {

/// Throws an InputError that gives the cause, and offers a file of a similar name.
[[nodiscard]] std::ifstream open_input(const std::filesystem::path& path);

}  // namespace rangerig::db
