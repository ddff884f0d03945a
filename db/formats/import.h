#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "db/formats/table/options.h"
#include "db/radio/power.h"
#include "db/radio/timestamps.h"
#include "db/store/store.h"

namespace rangerig::db {

struct InputFile {
  Table table = Table::ranges;
  std::filesystem::path path;
};

struct ImportOptions {
  ReadOptions read;
  std::string tag = "tag";      ///< For ranges that name none.
  bool skip_damaged = false;    ///< Keep the sound rows, and store each damaged one as an event.
  bool as_is = false;           ///< Warn of what is implausible instead of refusing it.
  TimestampOptions timestamps;  ///< For a file that has timestamps and no ranges.
  std::optional<Prf> prf;       ///< If given, missing powers are stored as the diagnostics imply.
};

struct FileReport {
  InputFile file;
  std::int64_t records = 0;
  std::int64_t damaged_rows = 0;
  std::vector<std::string> unused_columns;
  std::vector<std::string> anchor_columns;  ///< The ids, if each anchor has a column.
  bool has_times = false;
  bool lacks_tags = false;  ///< Some of its ranges took the options' tag.
};

/// The plain files (imu.csv, ranges.csv, ...) that `folder` holds; throws if it has none.
[[nodiscard]] std::vector<InputFile> files_in(const std::filesystem::path& folder,
                                              const Warn& warn);

/// Reads `files` into a recording, within the caller's transaction, and checks that the whole is
/// plausible. A survey, truth or track takes the place of the recording's own.
std::vector<FileReport> import_files(Store& store, const Entry& recording,
                                     std::vector<InputFile> files, ImportOptions options,
                                     const Warn& warn, const Progress& progress = {});

}  // namespace rangerig::db
