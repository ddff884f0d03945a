#include "daq/recorder/queue.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace rangerig::daq {

std::int64_t sample_time_ns(const Item& item) {
  if (const auto* counts = std::get_if<db::ImuCounts>(&item)) {
    return counts->time_ns;
  }
  const auto* range = std::get_if<RangeReading>(&item);
  return range != nullptr ? range->time_ns : db::kNoTime;
}

bool ItemQueue::push(Item&& item) {
  constexpr std::size_t kReserveBytes = 1 << 20;
  const auto* chunk = std::get_if<db::SerialChunk>(&item);
  const std::size_t serial_bytes = chunk != nullptr ? chunk->bytes.size() : 0;
  const std::int64_t time_ns = chunk != nullptr ? chunk->time_ns : sample_time_ns(item);
  const bool is_data = time_ns != db::kNoTime;
  if (bytes_ < capacity_bytes_ + (is_data ? 0 : kReserveBytes)) {
    bytes_ += sizeof(Item) + serial_bytes;
    items_.push_back(std::move(item));
    return true;
  }
  if (is_data) {
    overflow_.end_ns =
        overflow_.time_ns == db::kNoTime ? time_ns : std::max(overflow_.end_ns, time_ns);
    overflow_.time_ns = std::min(overflow_.time_ns, time_ns);
    overflow_.lost_samples += chunk != nullptr ? 0 : 1;
    dropped_serial_bytes_ += serial_bytes;
  }
  return false;
}

void ItemQueue::take(std::vector<Item>& batch) {
  if (overflow_.time_ns != db::kNoTime) {
    overflow_.kind = "gap";
    overflow_.message = fmt::format(
        "the store fell behind and the queue overflowed: {} samples and {} serial bytes are lost",
        overflow_.lost_samples, std::exchange(dropped_serial_bytes_, 0));
    items_.emplace_back(std::exchange(overflow_, {}));
  }
  batch.clear();
  batch.swap(items_);
  bytes_ = 0;
}

}  // namespace rangerig::daq
