#include "daq/recorder/watch.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "daq/recorder/queue.h"
#include "db/base/text.h"

namespace rangerig::daq {
namespace {

using State = DeviceStatus::State;

constexpr double kRateWindowS = 5;
constexpr double kAnchorSilentS = 5;

}  // namespace

std::string_view name_of(State state) {
  constexpr std::array<std::string_view, 4> kNames{"connecting", "streaming", "stalled",
                                                   "disconnected"};
  return kNames.at(static_cast<std::size_t>(state));
}

DeviceWatch::DeviceWatch(std::string name, const Expectation& expected, Raise raise)
    : expected_(expected),
      raise_(std::move(raise)),
      status_{.name = std::move(name)},
      usual_hz_(expected.rate_hz) {}

void DeviceWatch::raise(std::int64_t time_ns, const char* kind, std::string message) const {
  raise_({.time_ns = time_ns, .kind = kind, .message = std::move(message)});
}

void DeviceWatch::connected(std::int64_t now_ns) {
  if (status_.state == State::disconnected) {
    raise(now_ns, "reconnect", "connected again");
  }
  if (status_.state != State::stalled) {
    status_.state = State::streaming;
  }
  last_cause_.clear();
  connected_ns_ = heard_ns_ = now_ns;
  shown_ = judged_ = {now_ns, status_.samples};
}

void DeviceWatch::disconnected(std::int64_t now_ns, const std::string& cause) {
  if (cause != last_cause_) {
    raise(now_ns, "disconnect", cause);
    last_cause_ = cause;
  }
  status_.state = State::disconnected;
  status_.rate_hz = 0;
  if (!std::exchange(in_outage_, true)) {
    lost_before_outage_ = status_.lost_samples;
  }
}

void DeviceWatch::close_outage(std::int64_t end_ns, const char* ending) {
  if (!std::exchange(in_outage_, false) || last_sample_ns_ == db::kNoTime) {
    return;
  }
  const double span_s = db::to_seconds(end_ns - last_sample_ns_);
  // A driver that counts its samples may have reported this loss already.
  const std::int64_t lost = std::max<std::int64_t>(
      std::llround(span_s * usual_hz_) - 1 - (status_.lost_samples - lost_before_outage_), 0);
  status_.lost_samples += lost;
  raise_({.time_ns = last_sample_ns_,
          .end_ns = end_ns,
          .kind = "gap",
          .lost_samples = lost,
          .message = fmt::format("no samples for {:.2f} s{}", span_s, ending)});
}

void DeviceWatch::see(const Item& item, std::int64_t now_ns) {
  if (const auto* event = std::get_if<db::Event>(&item)) {
    status_.lost_samples += event->lost_samples;
  }
  const std::int64_t time_ns = sample_time_ns(item);
  if (time_ns == db::kNoTime) {
    return;
  }
  if (in_outage_) {
    close_outage(time_ns, "; they come again now");
    for (auto& [ends, link] : status_.links) {
      link.heard_ns = std::max(link.heard_ns, link.silent ? 0 : now_ns - db::kSecondNs);
    }
  }
  if (status_.samples++ == 0) {
    judged_ = {now_ns, 1};  // A module may take a while to start.
  }
  status_.state = status_.state == State::stalled ? State::streaming : status_.state;
  heard_ns_ = now_ns;
  last_sample_ns_ = time_ns;
  if (const auto* range = std::get_if<RangeReading>(&item)) {
    see_range(*range, now_ns);
  }
}

void DeviceWatch::see_range(const RangeReading& range, std::int64_t now_ns) {
  const auto ends = std::pair(range.tag, range.anchor);
  if (status_.links.size() >= db::kMostDevices && !status_.links.contains(ends)) {
    return;
  }
  LinkStatus& link = status_.links[ends];
  if (link.silent) {
    raise(now_ns, "anchor_back",
          fmt::format("anchor {} is heard again, after {:.1f} s", db::in_quotes(range.anchor),
                      db::to_seconds(now_ns - link.heard_ns)));
  }
  link = {range.range_m, now_ns, false};
}

double DeviceWatch::close(Window& window, std::int64_t now_ns, double span_s) const {
  const double lasted_s = db::to_seconds(now_ns - window.from_ns);
  if (lasted_s < span_s) {
    return db::kAbsent;
  }
  const Window closed = std::exchange(window, {now_ns, status_.samples});
  return static_cast<double>(status_.samples - closed.samples_before) / lasted_s;
}

void DeviceWatch::check_rate(std::int64_t now_ns) {
  if (const double shown_hz = close(shown_, now_ns, 1); db::present(shown_hz)) {
    status_.rate_hz = shown_hz;
    if (expected_.rate_hz == 0 && status_.state == State::streaming && shown_hz > 0) {
      usual_hz_ = usual_hz_ > 0 ? 0.9 * usual_hz_ + 0.1 * shown_hz : shown_hz;
    }
  }
  const double rate_hz = close(judged_, now_ns, kRateWindowS);
  if (!(rate_hz > 0)) {
    return;  // No samples at all are a stall.
  }
  best_hz_ = std::max(best_hz_, rate_hz);
  // Ranges come and go with the anchors in reach, so only a steep fall counts for them.
  const double due_hz = expected_.rate_hz > 0 ? expected_.rate_hz : best_hz_;
  const double lowest_hz =
      std::max(due_hz * (expected_.rate_hz > 0 ? 0.9 : 0.4), expected_.lowest_hz);
  if (!rate_is_low_ && rate_hz < lowest_hz) {
    raise(now_ns, "low_rate",
          fmt::format("only {:.1f} samples a second, where {:.1f} were expected{}", rate_hz,
                      std::max(due_hz, expected_.lowest_hz),
                      status_.links.empty()
                          ? ""
                          : ". Anchors may be out of reach; a DWM1001 tag also slows down at rest, "
                            "unless its stationary detection is off"));
  }
  rate_is_low_ = rate_hz < lowest_hz;
}

void DeviceWatch::check_links(std::int64_t now_ns) {
  for (auto& [ends, link] : status_.links) {
    // Measured against the others, so that a stall is one event and not one for each anchor.
    if (!link.silent && !in_outage_ && db::to_seconds(heard_ns_ - link.heard_ns) > kAnchorSilentS) {
      link.silent = true;
      raise(now_ns, "anchor_silent",
            fmt::format(
                "anchor {} has not been heard for {} s. Check its power, if it should be in reach",
                db::in_quotes(ends.second), kAnchorSilentS));
    }
  }
}

bool DeviceWatch::check(std::int64_t now_ns, const std::function<std::string()>& explain_silence) {
  check_rate(now_ns);
  check_links(now_ns);
  const double silent_s = db::to_seconds(now_ns - heard_ns_);
  const double starting_s = heard_ns_ == connected_ns_ ? 2 : 0;
  if (status_.state == State::streaming && silent_s > expected_.stall_s + starting_s) {
    status_.state = State::stalled;
    if (!std::exchange(in_outage_, true)) {
      lost_before_outage_ = status_.lost_samples;
    }
    raise(now_ns, "stall", fmt::format("no samples for {:.1f} s: {}", silent_s, explain_silence()));
  }
  return silent_s > expected_.restart_s;
}

void DeviceWatch::finish(std::int64_t now_ns) { close_outage(now_ns, ", up to the end"); }

}  // namespace rangerig::daq
