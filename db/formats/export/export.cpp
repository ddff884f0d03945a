#include "db/formats/export/export.h"

#include <array>

namespace rangerig::db {

std::span<const ExportFormat> export_formats() {
  static constexpr auto kFormats = std::to_array<ExportFormat>({
      {.name = "csv", .write = export_csv, .corrects_ranges = true},
      {.name = "tum", .write = export_tum},
      {.name = "euroc", .write = export_euroc, .corrects_ranges = true},
      {.name = "mcap", .write = export_mcap, .corrects_ranges = true},
      {.name = "sqlite", .write = export_sqlite, .takes_calibrations = true},
  });
  return kFormats;
}

}  // namespace rangerig::db
