#include "daq/uwb/decode/stamper.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace rangerig::daq {
namespace {

constexpr std::size_t kStepsKept = 9;
constexpr std::int64_t kLongestLagNs = db::kSecondNs / 2;

/// What a batch still holds of one series.
struct Backlog {
  std::int64_t size = 0;
  std::int64_t left = 0;
  std::int64_t last_sent_ns = 0;
};

}  // namespace

std::int64_t RangeStamper::Series::period_ns() const {
  if (steps_ns.size() < 3) {
    return 0;
  }
  std::vector<std::int64_t> sorted(steps_ns.begin(), steps_ns.end());
  std::ranges::sort(sorted);
  return sorted[sorted.size() / 2];
}

void RangeStamper::stamp(std::span<Stamp> batch) {
  std::size_t begin = 0;
  std::optional<std::size_t> doubted;
  for (std::size_t at = 0; at < batch.size(); ++at) {
    if (!batch[at].frame->clock_ms) {
      continue;
    }
    const DeviceClock::Reading reading =
        clock_.read(*batch[at].frame->clock_ms, batch[at].arrival_ns);
    batch[at].device_ns = reading.device_ns;
    const std::size_t first = doubted && reading.doubted_ns != db::kNoTime ? *doubted : at;
    if (first != at) {
      batch[first].device_ns = reading.doubted_ns;
    }
    if (reading.restarted) {
      stamp_stretch(batch.subspan(begin, first - begin));
      begin = first;
      batch[first].restarted = true;
      fit_.restart();
      series_.clear();
      log_offset_ns_ = last_log_ns_ + db::kSecondNs - batch[first].device_ns;
    }
    doubted = reading.device_ns == db::kNoTime ? std::optional(at) : std::nullopt;
  }
  stamp_stretch(batch.subspan(begin));
}

void RangeStamper::fit_clock(std::span<const Stamp> stretch) {
  const Stamp* last = nullptr;
  for (const Stamp& stamp : stretch) {
    if (stamp.device_ns != db::kNoTime && stamp.sent_ns != db::kNoTime) {
      last = &stamp;
      if (stamp.device_ns > fitted_ns_ || stamp.restarted) {
        fit_.add(stamp.device_ns, stamp.sent_ns);
        fitted_ns_ = stamp.device_ns;
      }
    }
  }
  if (last == nullptr) {
    return;
  }
  // A clock that stood still, or began anew unseen, leaves even the newest cycle far behind.
  if (last->sent_ns - fit_.to_host_ns(last->device_ns) < kLongestLagNs) {
    lagging_since_ns_ = db::kNoTime;
  } else if (lagging_since_ns_ == db::kNoTime) {
    lagging_since_ns_ = last->sent_ns;
  } else if (last->sent_ns - lagging_since_ns_ > kLongestLagNs / 2) {
    fit_.restart();
    fit_.add(last->device_ns, last->sent_ns);
    lagging_since_ns_ = db::kNoTime;
  }
}

std::int64_t RangeStamper::log_time_ns(const Stamp& stamp) {
  if (rate_hz_ > 0) {
    if (in_round_.contains(stamp.frame->series) || in_round_.size() > db::kMostDevices) {
      round_ += 1 + stamp.missing;
      in_round_.clear();
    }
    in_round_.insert(stamp.frame->series);
    return db::to_nanoseconds(static_cast<double>(round_) / rate_hz_);
  }
  if (stamp.device_ns == db::kNoTime) {
    return db::kNoTime;
  }
  return last_log_ns_ = (stamp.device_ns + log_offset_ns_) % (db::kLatestTimeNs / 4);
}

void RangeStamper::count_missing(Stamp& stamp, Series& series) {
  const std::optional<std::uint8_t> before = std::exchange(series.sequence, stamp.frame->sequence);
  if (!before || !series.sequence || *before == *series.sequence) {
    return;
  }
  const int missing = static_cast<std::uint8_t>(*series.sequence - *before - 1);
  const bool timed = stamp.time_ns != db::kNoTime && series.last_ns != db::kNoTime;
  if (missing > 0 && timed &&
      missing * db::to_seconds(series.period_ns()) >
          2 * db::to_seconds(stamp.time_ns - series.last_ns)) {
    series.sequence.reset();  // There was no time for so many: the number is damaged, or new.
    return;
  }
  stamp.missing = missing;
  stamp.previous_ns = series.last_ns;
}

void RangeStamper::stamp_stretch(std::span<Stamp> stretch) {
  if (series_.size() > db::kMostDevices) {
    series_.clear();
  }
  fit_clock(stretch);
  std::map<std::string_view, Backlog> backlogs;
  for (const Stamp& stamp : stretch) {
    Backlog& backlog = backlogs[stamp.frame->series];
    backlog = {backlog.size + 1, backlog.size + 1, stamp.sent_ns};
  }
  for (Stamp& stamp : stretch) {
    Series& series = series_[stamp.frame->series];
    Backlog& backlog = backlogs[stamp.frame->series];
    const std::int64_t period_ns = series.period_ns();
    const bool live = stamp.sent_ns != db::kNoTime;
    stamp.time_ns = stamp.sent_ns;
    if (!live) {
      stamp.time_ns = rate_hz_ > 0 ? db::kNoTime : log_time_ns(stamp);
    } else if (stamp.device_ns != db::kNoTime) {
      stamp.time_ns = std::min(stamp.sent_ns, fit_.to_host_ns(stamp.device_ns));
    } else if (backlog.size > 1 && period_ns > 0) {
      const std::int64_t earliest_ns = backlog.last_sent_ns - backlog.left * period_ns;
      stamp.time_ns = std::min(stamp.sent_ns, std::max(series.last_ns + period_ns, earliest_ns));
    }
    --backlog.left;
    if (live && series.last_ns != db::kNoTime) {
      stamp.time_ns = std::max(stamp.time_ns, series.last_ns);
    }
    count_missing(stamp, series);
    if (!live && rate_hz_ > 0) {
      stamp.time_ns = log_time_ns(stamp);
    }
    if (stamp.time_ns != db::kNoTime && series.last_ns != db::kNoTime) {
      const std::int64_t step_ns = (stamp.time_ns - series.last_ns) / (1 + stamp.missing);
      series.steps_ns.push_back(std::clamp<std::int64_t>(step_ns, 0, 60 * db::kSecondNs));
    }
    if (series.steps_ns.size() > kStepsKept) {
      series.steps_ns.pop_front();
    }
    series.last_ns = stamp.time_ns == db::kNoTime ? series.last_ns : stamp.time_ns;
  }
}

}  // namespace rangerig::daq
