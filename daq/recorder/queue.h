#pragma once

#include <cstdint>
#include <vector>

#include "daq/device.h"

namespace rangerig::daq {

/// What one device has delivered and the writer has not yet taken. When it is full, new samples
/// are dropped and counted; a gap event stands in their place. Its owner does the locking.
class ItemQueue {
 public:
  explicit ItemQueue(std::size_t capacity_bytes) : capacity_bytes_(capacity_bytes) {}

  /// False if the item was dropped. Events, scales and properties have a reserve of their own.
  bool push(Item&& item);

  /// Moves all into `batch`, whose old contents are dropped, and whose memory is used again.
  void take(std::vector<Item>& batch);

 private:
  std::size_t capacity_bytes_;
  std::size_t bytes_ = 0;
  std::vector<Item> items_;
  db::Event overflow_;  ///< Has a time while something has been dropped.
  std::size_t dropped_serial_bytes_ = 0;
};

/// Of an IMU sample or a range; else kNoTime.
[[nodiscard]] std::int64_t sample_time_ns(const Item& item);

}  // namespace rangerig::daq
