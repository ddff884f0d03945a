#pragma once

#include <cstdint>
#include <string_view>
#include <utility>

#include "db/store/store.h"
#include "db/store/stream.h"

namespace rangerig::db {

/// Turns a count of the rows that are written into progress.
class RowMeter {
 public:
  explicit RowMeter(Progress progress) : progress_(std::move(progress)) {}

  /// Adds the entry's rows of one kind to the work; by default, all but its serial bytes.
  void expect(const Store& store, EntryId entry, std::string_view kind = {}) {
    for (const StreamInfo& stream : streams_of(store.sql(), entry, kind)) {
      rows_ += stream.kind == kind || stream.kind != "serial" ? stream.row_count : 0;
    }
  }

  void count_row() {
    if (++done_ % 1024 == 0 && progress_) {
      progress_(static_cast<double>(done_) / static_cast<double>(rows_));
    }
  }

 private:
  Progress progress_;
  std::int64_t rows_ = 1;
  std::int64_t done_ = 0;
};

}  // namespace rangerig::db
