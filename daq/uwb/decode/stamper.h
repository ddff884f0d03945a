#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <set>
#include <span>
#include <string>

#include "daq/time/clock_fit.h"
#include "daq/uwb/decode/device_clock.h"
#include "daq/uwb/decode/parser.h"

namespace rangerig::daq {

/// A cycle with what is known of its time.
struct Stamp {
  const Frame* frame = nullptr;
  std::int64_t arrival_ns = db::kNoTime;  ///< When its last byte was read; kNoTime in a saved log.
  std::int64_t sent_ns = db::kNoTime;     ///< The latest that its first byte can have left.

  // The results.
  std::int64_t time_ns = db::kNoTime;
  std::int64_t device_ns = db::kNoTime;
  bool restarted = false;                  ///< The module's clock began anew before it.
  int missing = 0;                         ///< Sequence numbers left out before it...
  std::int64_t previous_ns = db::kNoTime;  ///< ...since the cycle at this time.
};

/// Works out when each cycle was measured.
///
/// With arrivals: from the module's clock, fitted to them; or else from the arrival less the time
/// on the wire, where cycles that were held up together are spread out again at their usual rate.
/// Without: from a stated rate, or else the module's clock as it reads.
class RangeStamper {
 public:
  /// `rate_hz` is 0 unless it is stated.
  explicit RangeStamper(double rate_hz) : rate_hz_(rate_hz) {}

  /// Takes the cycles that came in one read.
  void stamp(std::span<Stamp> batch);

 private:
  struct Series {
    std::int64_t last_ns = db::kNoTime;
    std::optional<std::uint8_t> sequence;
    std::deque<std::int64_t> steps_ns;

    /// The median of the last steps; 0 while there are too few.
    [[nodiscard]] std::int64_t period_ns() const;
  };

  void stamp_stretch(std::span<Stamp> stretch);
  void fit_clock(std::span<const Stamp> stretch);
  [[nodiscard]] std::int64_t log_time_ns(const Stamp& stamp);
  static void count_missing(Stamp& stamp, Series& series);

  double rate_hz_;
  DeviceClock clock_;
  ClockFit fit_{kModuleRateTolerance};
  std::int64_t fitted_ns_ = -db::kNoTime;  ///< The latest device time in the fit.
  std::int64_t lagging_since_ns_ = db::kNoTime;
  std::map<std::string, Series> series_;

  // Of a saved log.
  std::int64_t round_ = 0;
  std::set<std::string> in_round_;
  std::int64_t log_offset_ns_ = 0;
  std::int64_t last_log_ns_ = 0;
};

}  // namespace rangerig::daq
