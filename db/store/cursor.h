#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "db/store/row_layout.h"
#include "db/store/stream.h"

namespace rangerig::db {

/// Reads several streams as one, in time order and in constant memory.
template <class Record>
class Cursor {
 public:
  /// Gives a stream's next record, in time order; false after its last.
  using Source = std::function<bool(Record&)>;

  /// Orders records of equal time, so that the result does not depend on the order of a file's
  /// rows or on how they were split into streams.
  using TieLess = std::function<bool(const Record&, const Record&)>;

  explicit Cursor(std::vector<Source> sources, TieLess tie_less = {})
      : tie_less_(std::move(tie_less)) {
    for (Source& source : sources) {
      Lane lane{std::move(source), {}};
      if (lane.source(lane.head)) {
        lanes_.push_back(std::move(lane));
      }
    }
    refill();
  }

  /// The current record, valid until `advance`; null after the last.
  [[nodiscard]] const Record* peek() const { return at_ < batch_.size() ? &batch_[at_] : nullptr; }

  /// The current record's time; kNoTime after the last.
  [[nodiscard]] std::int64_t time_ns() const { return peek() ? peek()->time_ns : kNoTime; }

  void advance() {
    if (++at_ >= batch_.size()) {
      refill();
    }
  }

  struct Iterator {
    Cursor* cursor;
    const Record& operator*() const { return *cursor->peek(); }
    void operator++() { cursor->advance(); }
    bool operator!=(std::nullptr_t) const { return cursor->peek() != nullptr; }
  };
  Iterator begin() { return {this}; }
  std::nullptr_t end() { return nullptr; }

 private:
  static constexpr std::size_t kLargestBatch = 4096;

  struct Lane {
    Source source;
    Record head;
  };

  /// Takes the earliest record and, if ties are ordered, all that share its time.
  void refill() {
    batch_.clear();
    at_ = 0;
    while (!lanes_.empty() && batch_.size() < kLargestBatch) {
      const auto lane =
          std::ranges::min_element(lanes_, {}, [](const Lane& each) { return each.head.time_ns; });
      if (!batch_.empty() && lane->head.time_ns != batch_.front().time_ns) {
        break;
      }
      batch_.push_back(lane->head);
      if (!lane->source(lane->head)) {
        lanes_.erase(lane);
      }
      if (!tie_less_ || batch_.front().time_ns == kNoTime) {
        return;
      }
    }
    if (!std::ranges::is_sorted(batch_, std::cref(tie_less_))) {
      std::ranges::stable_sort(batch_, std::cref(tie_less_));
    }
  }

  TieLess tie_less_;
  std::vector<Lane> lanes_;
  std::vector<Record> batch_;
  std::size_t at_ = 0;
};

template <class Record>
[[nodiscard]] typename Cursor<Record>::Source source_of(
    const Connection& sql, const StreamInfo& stream,
    typename StreamReader<Record>::Order order = StreamReader<Record>::Order::time) {
  return [reader = std::make_shared<StreamReader<Record>>(sql, stream, order)](Record& record) {
    return reader->next(record);
  };
}

template <class Record>
[[nodiscard]] std::vector<typename Cursor<Record>::Source> sources_of(
    const Connection& sql, const std::vector<StreamInfo>& streams,
    typename StreamReader<Record>::Order order = StreamReader<Record>::Order::time) {
  std::vector<typename Cursor<Record>::Source> sources;
  sources.reserve(streams.size());
  for (const StreamInfo& stream : streams) {
    sources.push_back(source_of<Record>(sql, stream, order));
  }
  return sources;
}

/// Over all the entry's streams of this kind of record.
template <class Record>
[[nodiscard]] Cursor<Record> cursor_of(
    const Connection& sql, std::int64_t entry,
    typename StreamReader<Record>::Order order = StreamReader<Record>::Order::time) {
  return Cursor<Record>(
      sources_of<Record>(sql, streams_of(sql, entry, RowLayout<Record>::kKind), order));
}

}  // namespace rangerig::db
