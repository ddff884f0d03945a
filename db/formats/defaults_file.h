#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

#include "db/recording.h"

namespace rangerig::db {

/// Beside the tables of a recording's folder. Only a layer that knows the estimators can read it.
inline constexpr std::string_view kDefaultsFileName = "defaults.toml";

/// `defaults` come grouped by estimator, as Recording::defaults() gives them.
void write_defaults_file(const std::filesystem::path& path,
                         const std::vector<DefaultSetting>& defaults);

}  // namespace rangerig::db
