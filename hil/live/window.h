#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>

#include "db/feed_order.h"

namespace rangerig::hil {

/// Merges the samples of several devices by their times. One waits until every other stream has
/// caught up with it, but no longer than the window. Within a stream the order stays.
class ReorderWindow {
 public:
  struct Row {
    std::int64_t stream = 0;
    std::int64_t number = 0;
    db::SensorSample sample;
  };

  explicit ReorderWindow(std::int64_t window_ns) : window_ns_(window_ns) {}

  void add(const Row& row) { streams_[row.stream].push_back(row); }

  /// The next row that need not wait any longer.
  [[nodiscard]] std::optional<Row> take(std::int64_t now_ns) {
    std::deque<Row>* earliest = nullptr;
    bool all_heard = true;
    for (auto& [id, rows] : streams_) {
      all_heard = all_heard && !rows.empty();
      if (!rows.empty() && (earliest == nullptr || time_ns(rows) < time_ns(*earliest))) {
        earliest = &rows;
      }
    }
    if (earliest == nullptr || (!all_heard && time_ns(*earliest) > now_ns - window_ns_)) {
      return std::nullopt;
    }
    Row row = earliest->front();
    earliest->pop_front();
    return row;
  }

 private:
  static std::int64_t time_ns(const std::deque<Row>& rows) {
    return db::time_of(rows.front().sample);
  }

  std::int64_t window_ns_;
  std::map<std::int64_t, std::deque<Row>> streams_;
};

}  // namespace rangerig::hil
