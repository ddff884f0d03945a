#pragma once

#include <filesystem>
#include <functional>
#include <span>
#include <string_view>

#include "db/records.h"
#include "db/store/store.h"

namespace rangerig::db {

struct ExportRequest {
  Entry entry;
  std::filesystem::path output;
  bool replace = false;  ///< May write over what is at `output`.

  /// If given, a recording's ranges get their corrected range and their NLOS probability.
  std::function<std::array<double, 2>(const Range&)> correct;
};

struct ExportFormat {
  std::string_view name;
  void (*write)(const Store& store, const ExportRequest& request);
};

[[nodiscard]] std::span<const ExportFormat> export_formats();

/// A folder of plain files: for a recording, those that import as the same recording.
void export_csv(const Store& store, const ExportRequest& request);

/// A run's track, or a recording's truth, as a TUM trajectory.
void export_tum(const Store& store, const ExportRequest& request);

}  // namespace rangerig::db
