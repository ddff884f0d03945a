#pragma once

#include <cstdint>
#include <deque>

#include "daq/time/clock.h"
#include "db/base/statistics.h"
#include "db/records.h"
#include "hil/target/target.h"

namespace rangerig::hil {

/// Holds each step back until its time on the recording's clock, and measures from then to its
/// answer. A target that falls behind is not waited for, so its latency grows.
class Pacer {
 public:
  Pacer(daq::Clock& clock, double deadline_s) : clock_(&clock), deadline_s_(deadline_s) {}

  /// Before a step is given. The target gets all earlier ones before any wait.
  void await(std::int64_t time_ns, Target& target);

  /// After each answer.
  void answered();

  void add_figures(TargetReport& report) const;

 private:
  daq::Clock* clock_;
  double deadline_s_;
  std::int64_t offset_ns_ = db::kNoTime;  ///< From the recording's clock to ours.
  std::deque<std::int64_t> due_ns_;
  db::Quantiles latencies_s_;
  double worst_s_ = 0;
  std::int64_t missed_ = 0;
};

}  // namespace rangerig::hil
