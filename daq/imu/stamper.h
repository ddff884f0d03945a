#pragma once

#include <optional>
#include <string>
#include <vector>

#include "daq/device.h"
#include "daq/imu/links/imu_link.h"
#include "daq/time/clock_fit.h"

namespace rangerig::daq {

/// Gives samples the times of their measurement, and reports those that were lost.
///
/// The part has no counter, so bursts are counted here and the count is fitted to the host's clock.
/// Where the count may have broken, the fit starts anew and samples are held back for a moment;
/// the step between the old line and the new one is the number lost.
class Stamper {
 public:
  /// The part's clock is good to 3 %; the fit may go a little further.
  static constexpr double kRateTolerance = 0.04;

  /// For a part that has just started. Stamps go on rising from the last one.
  void begin(std::int64_t period_ns, std::int64_t delay_ns);

  void add(const Burst& burst, const db::ImuCounts& counts, Sink& sink);

  /// Counts a burst whose sample is of no use as lost. `cause` is a literal.
  void drop(const Burst& burst, const char* cause, Sink& sink);

  /// The count breaks before the next burst. `cause` is a literal.
  void interrupt(const char* cause) { interruption_ = cause; }

  /// Hands over the samples whose times are settled.
  void release(Sink& sink);

  /// Hands over everything.
  void flush(Sink& sink);

  [[nodiscard]] double measured_rate_hz() const { return 1e9 / measured_period_ns(); }

 private:
  struct Held {
    db::ImuCounts counts;
    std::int64_t device_ns = 0;
    std::int64_t lost_before = 0;
    const char* cause = nullptr;
    bool queued_late = false;
  };

  /// A possible loss of unknown length.
  struct Break {
    ClockFit unbroken;  ///< The fit as it goes on if nothing was lost.
    std::int64_t device_ns = 0;
    std::int64_t expected_ns = 0;
    const char* cause = nullptr;
  };

  [[nodiscard]] double measured_period_ns() const;
  [[nodiscard]] std::int64_t stamp_ns(std::int64_t device_ns) const;
  [[nodiscard]] const char* cause_of_break(const Burst& burst);
  void count(const Burst& burst, Sink& sink);
  void settle(Sink& sink);
  void hand_over(Sink& sink);
  void report_losses(Sink& sink);

  ClockFit fit_{kRateTolerance};
  std::int64_t period_ns_ = 1;
  std::int64_t delay_ns_ = 0;
  std::int64_t device_ns_ = 0;  ///< The newest burst's number times the nominal period.
  std::int64_t newest_arrival_ns_ = 0;
  std::optional<std::int64_t> last_stamp_ns_;
  std::vector<Held> held_;
  std::optional<std::int64_t> settled_at_ns_;
  std::optional<Break> break_;
  const char* interruption_ = nullptr;
  bool queued_late_ = false;  ///< The newest burst's batch is the one that began `break_`.

  std::int64_t watched_ = 0;  ///< Bursts that `least_lag_ns_` covers.
  std::int64_t least_lag_ns_ = 0;

  std::int64_t lost_ = 0;  ///< Counted losses since the last good sample.
  const char* loss_cause_ = nullptr;
  db::Event losses_;  ///< Counted losses that are not reported yet.
  std::optional<std::int64_t> losses_reported_ns_;
};

}  // namespace rangerig::daq
