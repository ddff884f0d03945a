#pragma once

#include <cstdint>
#include <optional>
#include <utility>

#include "db/recording.h"

namespace rangerig::db {

struct Motion {
  Vector3 position_m{};
  Vector3 velocity_mps{};
};

/// Reads estimates or truth at any instants, by linear interpolation. The instants must not fall.
template <class Record>
class Sampler {
 public:
  Sampler(Cursor<Record> records, std::int64_t longest_gap_ns)
      : records_(std::move(records)), longest_gap_ns_(longest_gap_ns) {}

  /// Empty outside the records, and between two that lie further apart than the longest gap.
  std::optional<Motion> at(std::int64_t time_ns) {
    for (; records_.time_ns() <= time_ns; records_.advance()) {
      latest_ = *records_.peek();
      before_ = {latest_.position_m, latest_.velocity_mps};
      before_ns_ = records_.time_ns();
    }
    if (before_ns_ == time_ns) {
      return before_;
    }
    const Record* after = records_.peek();
    if (before_ns_ == kNoTime || after == nullptr ||
        after->time_ns - before_ns_ > longest_gap_ns_) {
      return std::nullopt;
    }
    const double share = to_seconds(time_ns - before_ns_) / to_seconds(after->time_ns - before_ns_);
    Motion motion = before_;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      motion.position_m[axis] += share * (after->position_m[axis] - before_.position_m[axis]);
      motion.velocity_mps[axis] += share * (after->velocity_mps[axis] - before_.velocity_mps[axis]);
    }
    return motion;
  }

  /// The last record at or before the last instant asked for.
  [[nodiscard]] const Record& latest() const { return latest_; }

  /// The time of the first record after the last instant asked for; kNoTime if there is none.
  [[nodiscard]] std::int64_t next_ns() const { return records_.time_ns(); }

 private:
  Cursor<Record> records_;
  std::int64_t longest_gap_ns_;
  Record latest_;
  Motion before_;
  std::int64_t before_ns_ = kNoTime;
};

/// Half a second, or more for a truth that is sparse throughout, such as a total station's.
[[nodiscard]] std::int64_t longest_truth_gap_ns(const Recording& recording);

}  // namespace rangerig::db
