#pragma once

#include <filesystem>
#include <functional>
#include <span>
#include <string_view>

#include "db/records.h"
#include "db/store/store.h"

/// Out of the store. Every export streams, and appears whole or not at all.
namespace rangerig::db {

struct ExportRequest {
  Entry entry;
  std::filesystem::path output;
  bool replace = false;  ///< May write over what is at `output`.
  Warn warn;
  Progress progress;

  /// If given, a recording's ranges get their corrected range and their NLOS probability.
  std::function<std::array<double, 2>(const Range&)> correct;
};

struct ExportFormat {
  std::string_view name;
  void (*write)(const Store& store, const ExportRequest& request);
  bool corrects_ranges = false;     ///< It heeds `correct`.
  bool takes_calibrations = false;  ///< As well as recordings and runs.
};

[[nodiscard]] std::span<const ExportFormat> export_formats();

/// A folder of plain files: for a recording, those that import as the same recording.
void export_csv(const Store& store, const ExportRequest& request);

/// A run's track, or a recording's truth, as a TUM trajectory.
void export_tum(const Store& store, const ExportRequest& request);

/// A recording as a folder in EuRoC's layout; a run as one file of EuRoC's states.
void export_euroc(const Store& store, const ExportRequest& request);

/// A recording, or a run with its recording, as JSON messages in one indexed MCAP file.
void export_mcap(const Store& store, const ExportRequest& request);

/// A store of its own for an entry and all that it takes to repeat it.
void export_sqlite(const Store& store, const ExportRequest& request);

}  // namespace rangerig::db
