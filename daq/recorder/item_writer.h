#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "daq/device.h"
#include "db/recording.h"

namespace rangerig::daq {

/// Puts one source's items into a recording, within the caller's transactions. It is of no use
/// after one of those has failed.
class ItemWriter {
 public:
  /// `shift_ns` is added to every time.
  ItemWriter(db::Store& store, db::EntryId recording, std::string source,
             std::int64_t shift_ns = 0);

  void add(const Item& item);

  /// Before each commit.
  void flush();

 private:
  void write(const db::ImuCounts& counts);
  void write(const db::ImuScale& scale);
  void write(const RangeReading& reading);
  void write(const db::SerialChunk& chunk);
  void write(const db::Anchor& anchor);
  void write(db::Event event);
  void write(const Property& property);
  void adopt_reported_anchors();

  [[nodiscard]] std::int64_t shifted(std::int64_t time_ns) const {
    return time_ns == db::kNoTime ? time_ns : time_ns + shift_ns_;
  }

  db::Store* store_;
  db::EntryId recording_;
  db::RecordingWriter writer_;
  std::string source_;
  std::int64_t shift_ns_;
  std::optional<db::StreamWriter<db::ImuCounts>> imu_;
  std::optional<db::StreamWriter<db::Range>> ranges_;
  std::optional<db::StreamWriter<db::SerialChunk>> serial_;
  std::map<std::string, db::Anchor> reported_;
  bool reported_changed_ = false;
  bool out_of_devices_ = false;
};

}  // namespace rangerig::daq
