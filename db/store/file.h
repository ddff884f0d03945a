#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string_view>

#include "db/store/sqlite.h"

/// Opening a store's file: telling it from other files, and bringing it to today's format.
namespace rangerig::db {

inline constexpr std::uint32_t kApplicationId = 0x52524947;  // "RRIG"

enum class Open : std::uint8_t { existing, or_create };

/// Script n takes a store from format n to n + 1; format 0 is an empty file.
[[nodiscard]] std::span<const std::string_view> format_scripts();

/// Opens `path` and runs the scripts that it has not had, all or none. A foreign file, or one of
/// a later format, is refused with an InputError and not written to.
[[nodiscard]] Connection open_store_file(const std::filesystem::path& path, Open mode,
                                         std::span<const std::string_view> scripts);

}  // namespace rangerig::db
