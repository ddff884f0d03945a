#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "db/base/digest.h"
#include "db/records.h"
#include "db/store/sqlite.h"

/// A stream is a series of records of one type from one source: a file, a port, an estimator.
namespace rangerig::db {

struct StreamInfo {
  std::int64_t id = 0;
  std::string kind;
  std::string source;
  std::int64_t row_count = 0;
  std::uint64_t checksum = 0;
  bool in_time_order = true;
  std::int64_t first_ns = kNoTime;  ///< The earliest time; kNoTime if no row has one.
  std::int64_t last_ns = kNoTime;
  std::uint64_t detail_mask = 0;  ///< Of ranges: the details that any of them has.
  ImuScale scale;                 ///< Of IMU counts.
  bool cut_back = false;          ///< Readers stop at `row_count`, though there may be later rows.

  [[nodiscard]] bool is_of_sensor() const {
    return kind == "imu" || kind == "imu_count" || kind == "range";
  }
};

/// The entry's streams, oldest first; those of one kind if it is given.
[[nodiscard]] std::vector<StreamInfo> streams_of(const Connection& sql, std::int64_t entry,
                                                 std::string_view kind = {});

void remove_stream(Connection& sql, const StreamInfo& stream);

/// Reads every row; true if they are the ones that were written.
[[nodiscard]] bool stream_is_intact(const Connection& sql, const StreamInfo& stream);

/// Starts a stream and appends to it, in any time order. Call `flush` before each commit.
template <class Record>
class StreamWriter {
 public:
  StreamWriter(Connection& sql, std::int64_t entry, std::string_view source,
               const ImuScale& scale = {});

  void add(const Record& record);
  void flush();

  [[nodiscard]] const StreamInfo& info() const { return info_; }

 private:
  Connection* sql_;
  Statement insert_;
  Statement update_;
  StreamInfo info_;
  std::int64_t flushed_rows_ = 0;
  Digest checksum_;
  std::int64_t previous_ns_ = -kNoTime;
};

template <class Record>
class StreamReader {
 public:
  /// In time order, rows without a time come last, and equal times stay as they were written.
  enum class Order : std::uint8_t { written, time };

  /// It leaves out the rows that were written before row `first`.
  StreamReader(const Connection& sql, const StreamInfo& stream, Order order,
               std::int64_t first = 0);

  /// False after the last row.
  bool next(Record& record);

 private:
  Statement select_;
  std::uint64_t detail_mask_;
};

}  // namespace rangerig::db
