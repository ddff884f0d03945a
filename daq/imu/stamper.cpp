#include "daq/imu/stamper.h"

#include <algorithm>
#include <utility>

namespace rangerig::daq {
namespace {

constexpr std::int64_t kSettlingNs = 60'000'000;
constexpr std::int64_t kWatchNs = 200'000'000;
constexpr std::int64_t kFewestWatched = 24;

/// A read must be queued this long before the fitted line, which lies a USB delay after the edge.
constexpr std::int64_t kQueueLeadNs = 1'000'000;

}  // namespace

void Stamper::begin(std::int64_t period_ns, std::int64_t delay_ns) {
  const auto last_stamp_ns = last_stamp_ns_;
  *this = {};
  last_stamp_ns_ = last_stamp_ns;
  period_ns_ = period_ns;
  delay_ns_ = delay_ns;
}

double Stamper::measured_period_ns() const { return fit_.rate() * static_cast<double>(period_ns_); }

// The filter runs on the part's clock, so its delay is taken off before the fit is applied.
std::int64_t Stamper::stamp_ns(std::int64_t device_ns) const {
  const std::int64_t fitted_ns = fit_.to_host_ns(device_ns - delay_ns_);
  return last_stamp_ns_ ? std::max(fitted_ns, *last_stamp_ns_ + period_ns_ / 8) : fitted_ns;
}

const char* Stamper::cause_of_break(const Burst& burst) {
  if (interruption_ != nullptr) {
    return interruption_;
  }
  const std::int64_t expected_ns = fit_.to_host_ns(device_ns_);
  if (burst.queued_by_ns && *burst.queued_by_ns > expected_ns - kQueueLeadNs) {
    return "the computer paused for longer than the bridge's queue lasts";
  }

  // If not one burst of many is on time, the count has slipped.
  const std::int64_t lag_ns = burst.ready_by_ns - expected_ns;
  least_lag_ns_ = watched_ == 0 ? lag_ns : std::min(least_lag_ns_, lag_ns);
  if (++watched_ >= std::max(kWatchNs / period_ns_, kFewestWatched)) {
    watched_ = 0;
    if (least_lag_ns_ > period_ns_ * 3 / 4) {
      return "pulses of data ready went missing shortly before this. Check the wire from DIO1 (pin "
             "7)";
    }
  }
  return nullptr;
}

void Stamper::count(const Burst& burst, Sink& sink) {
  device_ns_ += (1 + burst.missed) * period_ns_;
  newest_arrival_ns_ = burst.arrival_ns;
  if (burst.missed > 0) {
    lost_ += burst.missed;
    loss_cause_ = "the computer was too late to read them";
  }

  queued_late_ = queued_late_ && !burst.queued_by_ns;
  if (fit_.empty()) {
    settled_at_ns_ = burst.arrival_ns + kSettlingNs;
  } else if (const char* cause = cause_of_break(burst)) {
    flush(sink);
    break_ = {fit_, device_ns_, fit_.to_host_ns(device_ns_), cause};
    queued_late_ = burst.queued_by_ns && interruption_ == nullptr;
    fit_.restart();
    watched_ = 0;
    settled_at_ns_ = burst.arrival_ns + kSettlingNs;
  }
  interruption_ = nullptr;

  // A read that found the bridge idle took the next sample, however late it reached the host.
  std::int64_t ready_by_ns = burst.ready_by_ns;
  if (fit_.empty() && burst.queued_by_ns) {
    ready_by_ns = std::min(ready_by_ns, *burst.queued_by_ns + period_ns_ * 21 / 20);
  }
  fit_.add(device_ns_, ready_by_ns);
  if (break_) {
    break_->unbroken.add(device_ns_, ready_by_ns);
  }
}

void Stamper::add(const Burst& burst, const db::ImuCounts& counts, Sink& sink) {
  count(burst, sink);
  held_.push_back({counts, device_ns_, std::exchange(lost_, 0), loss_cause_, queued_late_});
}

void Stamper::drop(const Burst& burst, const char* cause, Sink& sink) {
  count(burst, sink);
  ++lost_;
  loss_cause_ = cause;
}

void Stamper::settle(Sink& sink) {
  settled_at_ns_.reset();
  if (!break_) {
    return;
  }
  const std::int64_t step_ns = fit_.to_host_ns(break_->device_ns) - break_->expected_ns;
  const std::int64_t lost = std::llround(static_cast<double>(step_ns) / measured_period_ns());
  queued_late_ = false;
  if (lost > 0) {
    // The host may have paused before or after the late batch reached the bridge. So its samples
    // may be from either end of the gap, and have no known time.
    std::int64_t timeless = 0;
    auto first_timed = held_.begin();
    for (; first_timed != held_.end() && first_timed->queued_late; ++first_timed) {
      timeless += 1 + first_timed->lost_before;
    }
    held_.erase(held_.begin(), first_timed);
    sink.add(db::Event{.time_ns = last_stamp_ns_.value_or(break_->expected_ns - delay_ns_),
                       .end_ns = stamp_ns(break_->device_ns + timeless * period_ns_),
                       .kind = "gap",
                       .lost_samples = lost + timeless,
                       .message = std::string("IMU samples were lost: ") + break_->cause});
  } else {
    fit_ = break_->unbroken;
  }
  break_.reset();
}

void Stamper::hand_over(Sink& sink) {
  for (Held& held : held_) {
    held.counts.time_ns = stamp_ns(held.device_ns);
    if (held.lost_before > 0) {
      if (losses_.lost_samples == 0) {
        losses_.time_ns =
            std::max(last_stamp_ns_.value_or(-db::kLatestTimeNs),
                     held.counts.time_ns - (held.lost_before + 1) * period_ns_ * 21 / 20);
        losses_.message = std::string("IMU samples were lost: ") + held.cause;
      }
      losses_.end_ns = held.counts.time_ns;
      losses_.lost_samples += held.lost_before;
    }
    last_stamp_ns_ = held.counts.time_ns;
    sink.add(held.counts);
  }
  held_.clear();
}

void Stamper::report_losses(Sink& sink) {
  if (losses_.lost_samples > 0) {
    losses_.kind = "gap";
    sink.add(std::exchange(losses_, {}));
    losses_reported_ns_ = newest_arrival_ns_;
  }
}

void Stamper::release(Sink& sink) {
  if (settled_at_ns_ && newest_arrival_ns_ < *settled_at_ns_) {
    return;
  }
  settle(sink);
  hand_over(sink);
  // Single losses can come by the hundred, so those of one second share an event.
  if (!losses_reported_ns_ || newest_arrival_ns_ - *losses_reported_ns_ >= db::kSecondNs) {
    report_losses(sink);
  }
}

void Stamper::flush(Sink& sink) {
  settle(sink);
  hand_over(sink);
  report_losses(sink);
}

}  // namespace rangerig::daq
