#include "db/sampler.h"

#include <algorithm>

#include "db/base/statistics.h"

namespace rangerig::db {

std::int64_t longest_truth_gap_ns(const Recording& recording) {
  Quantiles intervals_s;
  std::int64_t previous_ns = kNoTime;
  for (const TruthSample& sample : recording.truth()) {
    if (sample.time_ns > previous_ns) {
      intervals_s.add(to_seconds(sample.time_ns - previous_ns));
    }
    previous_ns = sample.time_ns;
  }
  return to_nanoseconds(std::clamp(std::fmax(1.5 * intervals_s.median(), 0), 0.5, 3.0));
}

}  // namespace rangerig::db
