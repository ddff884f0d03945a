#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "db/formats/toml_file.h"
#include "db/recording.h"

/// Reads a recording's default settings, and checks them against the estimators' tables.
namespace rangerig::hil {

/// `table` is a file's [defaults]. In place of a number it may hold the name of one of `figures`,
/// which is then brought within the parameter's bounds.
[[nodiscard]] std::vector<db::DefaultSetting> read_defaults(
    const db::TomlTable& table, const std::map<std::string, double>& figures = {});

[[nodiscard]] std::vector<db::DefaultSetting> read_defaults_file(const std::filesystem::path& path);

}  // namespace rangerig::hil
