#pragma once

#include <initializer_list>
#include <vector>

#include "daq/uwb/import/import.h"
#include "db/formats/import.h"
#include "tools/cli/command.h"

/// What `import` and `attach` share: their files, how those are read, and the report of it.
namespace rangerig::cli {

/// An option for each of the tables, then those that say how to read them.
[[nodiscard]] std::vector<Option> file_options(std::initializer_list<db::Table> tables);

[[nodiscard]] std::vector<db::InputFile> files_given(const Arguments& arguments);

/// --scheme and --light.
[[nodiscard]] std::vector<Option> timestamp_options();
[[nodiscard]] db::TimestampOptions timestamps_given(const Arguments& arguments);

[[nodiscard]] db::ImportOptions import_options(const Arguments& arguments);

/// With /dev/stdout for "-".
[[nodiscard]] std::string output_path(const std::string& given);

/// The `output_path` of --output. Refuses the store's own files.
[[nodiscard]] std::string output_given(const Arguments& arguments);

/// Reads the files, if there are any, with progress. Refuses a --time-offset that moved nothing.
[[nodiscard]] std::vector<db::FileReport> read_files(db::Store& store, const db::Entry& recording,
                                                     const std::vector<db::InputFile>& files,
                                                     const db::ImportOptions& options);

void print_file_reports(const Arguments& arguments, const db::Entry& recording,
                        const std::vector<db::FileReport>& reports,
                        const std::vector<daq::DecodeReport>& decoded = {});

}  // namespace rangerig::cli
