#include "db/formats/export.h"

#include <array>

namespace rangerig::db {

std::span<const ExportFormat> export_formats() {
  static constexpr auto kFormats = std::to_array<ExportFormat>({
      {"csv", export_csv},
      {"tum", export_tum},
  });
  return kFormats;
}

}  // namespace rangerig::db
