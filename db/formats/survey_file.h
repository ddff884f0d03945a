#pragma once

#include <filesystem>
#include <vector>

#include "db/base/error.h"
#include "db/formats/table/options.h"

/// A list of anchors as a file of its own.
namespace rangerig::db {

/// `table` is `anchors`, or `heights`, which leaves x and y absent. Throws an InputError for a
/// damaged row, an anchor with two places, or no row at all.
[[nodiscard]] std::vector<Anchor> read_survey_file(const std::filesystem::path& path, Table table,
                                                   const ReadOptions& options, const Warn& warn);

void write_survey_file(const std::filesystem::path& path, const std::vector<Anchor>& anchors);

}  // namespace rangerig::db
