#pragma once

#include <filesystem>
#include <string>

#include "db/formats/csv_writer.h"
#include "db/formats/export/export.h"
#include "db/formats/export/row_meter.h"
#include "db/recording.h"

/// What the formats share that write a recording as a folder of tables.
namespace rangerig::db {

/// Whether `value` gives a number for any of the records.
template <class Records, class Value>
[[nodiscard]] bool any_has(Records&& records, Value value) {
  for (const auto& record : records) {
    if (present(value(record))) {
      return true;
    }
  }
  return false;
}

/// The columns of a table of ranges that follow the time.
class RangeColumns {
 public:
  RangeColumns(const Recording& recording, const ExportRequest& request)
      : recording_(&recording), request_(&request), detail_mask_(recording.detail_mask()) {}

  [[nodiscard]] std::string header() const;
  void fill(CsvWriter& csv, const Range& range) const;

 private:
  const Recording* recording_;
  const ExportRequest* request_;
  std::uint64_t detail_mask_;
};

/// The survey, the peers, the tape track, the marks and the defaults, as plain files.
void write_site_tables(const Recording& recording, const std::filesystem::path& folder,
                       RowMeter& meter);

/// Refuses a table in `destination` that `fresh` will not replace: it would import with them.
void refuse_stale_tables(const std::filesystem::path& fresh,
                         const std::filesystem::path& destination);

}  // namespace rangerig::db
