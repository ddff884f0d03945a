#pragma once

#include <cstdint>
#include <vector>

#include "db/records.h"
#include "hil/faults/fault.h"

namespace rangerig::hil {

/// Follows the error through a run's faults. The track has recovered from the first instant after
/// a fault's end at which the error is within kWithinM, and stays so for a second.
class RecoveryWatch {
 public:
  static constexpr double kWithinM = 0.3;

  RecoveryWatch() = default;
  RecoveryWatch(std::vector<Fault> faults, std::int64_t start_ns);

  /// At each scored instant, in order. The error is absent where there is no estimate.
  void add(std::int64_t time_ns, double error_m);

  /// A fault ended before the last instant.
  [[nodiscard]] bool tested() const { return tested_; }

  /// The longest of the recoveries; absent if none was tested, or the last never came.
  [[nodiscard]] double recovery_s() const;

  /// The largest error while a fault acted, or before the track had recovered from it.
  [[nodiscard]] double peak_m() const { return peak_m_; }

 private:
  [[nodiscard]] std::int64_t first_end_after(std::int64_t elapsed_ns) const;

  std::vector<Fault> faults_;
  std::int64_t start_ns_ = 0;
  std::int64_t next_end_ns_ = db::kNoTime;
  std::int64_t ended_ns_ = db::kNoTime;  ///< The oldest end that awaits its recovery.
  std::int64_t good_since_ns_ = db::kNoTime;
  bool tested_ = false;
  double longest_s_ = 0;
  double peak_m_ = db::kAbsent;
};

}  // namespace rangerig::hil
