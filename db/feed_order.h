#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <variant>
#include <vector>

#include "db/recording.h"

/// What a live run was fed, and in which order.
namespace rangerig::db {

using SensorSample = std::variant<ImuSample, Range>;

[[nodiscard]] inline std::int64_t time_of(const SensorSample& sample) {
  return std::visit([](const auto& each) { return each.time_ns; }, sample);
}

/// Rows of one stream that were fed one after another. A stream's stretches never go back.
struct FedStretch {
  std::int64_t stream = 0;
  std::int64_t first = 0;
  std::int64_t count = 0;
};

/// The recording's streams of IMU samples and of ranges.
[[nodiscard]] std::vector<StreamInfo> sensor_streams(const Connection& sql, EntryId recording);

/// Gives such a stream's samples as they were written, from row `first` on; empty after the last.
using SensorSource = std::function<std::optional<SensorSample>()>;
[[nodiscard]] SensorSource sensor_source(const Connection& sql, const StreamInfo& stream,
                                         std::int64_t first);

/// Appends to a run's order, within the caller's transaction.
class FeedOrderWriter {
 public:
  FeedOrderWriter(Store& store, EntryId run);
  void add(const FedStretch& stretch);

 private:
  Statement insert_;
  EntryId run_;
  std::int64_t number_ = 0;
};

/// 0 for a run that was fed its recording in time order.
[[nodiscard]] std::int64_t fed_samples(const Store& store, EntryId run);

void copy_feed_order(Store& store, EntryId from_run, EntryId to_run);

void for_each_fed_sample(const Store& store, EntryId run, EntryId recording,
                         const std::function<void(const SensorSample&)>& visit);

}  // namespace rangerig::db
