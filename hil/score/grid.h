#pragma once

#include <cstdint>
#include <optional>

#include "db/sampler.h"

namespace rangerig::hil {

using db::Motion;
using db::Sampler;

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
