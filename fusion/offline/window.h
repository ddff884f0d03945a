#pragma once

#include <cstdint>
#include <vector>

#include "fusion/estimator.h"
#include "fusion/offline/constants.h"
#include "fusion/offline/options.h"

namespace rangerig::fusion::offline {

inline constexpr std::int64_t kKnotPeriodNs = 250'000'000;

/// A stretch of a recording, with what the first pass made of it.
struct Window {
  struct Range {
    RangeSample sample;
    RangeUpdate update;
  };
  struct Query {
    std::int64_t time_ns = 0;
    Estimate estimate;
  };

  std::int64_t start_ns = 0;
  std::vector<Estimate> seeds;  ///< One for each knot, from `start_ns` on.
  std::vector<ImuSample> imu;   ///< In order.
  std::vector<Range> ranges;
  std::vector<Query> queries;
};

/// Puts the smoother's updates and estimates in place of the first pass's, and brings `constants`
/// up to date. Changes nothing and returns false if there is no track to improve, or no solution.
bool smooth(Window& window, const Options& options, Constants& constants);

}  // namespace rangerig::fusion::offline
