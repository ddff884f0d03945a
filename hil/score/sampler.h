#pragma once

#include <cstdint>
#include <optional>
#include <utility>

#include "db/records.h"
#include "db/store/cursor.h"

namespace rangerig::hil {

struct Motion {
  db::Vector3 position_m{};
  db::Vector3 velocity_mps{};
};

/// Reads estimates or truth at any instants, by linear interpolation. The instants must not fall.
template <class Record>
class Sampler {
 public:
  Sampler(db::Cursor<Record> records, std::int64_t longest_gap_ns)
      : records_(std::move(records)), longest_gap_ns_(longest_gap_ns) {}

  /// Empty outside the records, and between two that lie further apart than the longest gap.
  std::optional<Motion> at(std::int64_t time_ns) {
    for (; records_.time_ns() <= time_ns; records_.advance()) {
      before_ = {records_.peek()->position_m, records_.peek()->velocity_mps};
      before_ns_ = records_.time_ns();
    }
    if (before_ns_ == time_ns) {
      return before_;
    }
    const Record* after = records_.peek();
    if (before_ns_ == db::kNoTime || after == nullptr ||
        after->time_ns - before_ns_ > longest_gap_ns_) {
      return std::nullopt;
    }
    const double share =
        db::to_seconds(time_ns - before_ns_) / db::to_seconds(after->time_ns - before_ns_);
    Motion motion = before_;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      motion.position_m[axis] += share * (after->position_m[axis] - before_.position_m[axis]);
      motion.velocity_mps[axis] += share * (after->velocity_mps[axis] - before_.velocity_mps[axis]);
    }
    return motion;
  }

  /// The time of the first record after the last instant asked for; kNoTime if there is none.
  [[nodiscard]] std::int64_t next_ns() const { return records_.time_ns(); }

 private:
  db::Cursor<Record> records_;
  std::int64_t longest_gap_ns_;
  Motion before_;
  std::int64_t before_ns_ = db::kNoTime;
};

inline constexpr std::int64_t kLongestEstimateGapNs = db::kSecondNs / 2;

/// The instants at which a run is scored: ten a second, from `first_ns` to before `end_ns`.
struct Grid {
  static constexpr std::int64_t kStepNs = db::kSecondNs / 10;

  std::int64_t first_ns = 0;
  std::int64_t end_ns = 0;

  [[nodiscard]] std::int64_t size() const {
    return end_ns > first_ns ? (end_ns - first_ns) / kStepNs : 0;
  }

  /// Calls `visit(time_ns, motion)` at each instant that the sampler covers; it leaps over gaps.
  template <class Record, class Visit>
  void sweep(Sampler<Record>& sampler, Visit visit) const {
    for (std::int64_t step = 0; step < size();) {
      const std::int64_t time_ns = first_ns + step * kStepNs;
      if (const std::optional<Motion> motion = sampler.at(time_ns)) {
        visit(time_ns, *motion);
        ++step;
      } else if (sampler.next_ns() < end_ns) {
        step = (sampler.next_ns() - first_ns + kStepNs - 1) / kStepNs;
      } else {
        break;
      }
    }
  }
};

}  // namespace rangerig::hil
