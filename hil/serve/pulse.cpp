#include "hil/serve/pulse.h"

#include <algorithm>

namespace rangerig::hil {
namespace {

constexpr std::size_t kMostTimesKept = 8192;

/// A slow module that rounds to centimetres gives a few equal ranges by chance.
constexpr std::int64_t kFewestStuckRepeats = 10;

}  // namespace

void Pulse::add(std::int64_t time_ns, const Reading& reading) {
  if (!times_ns_.empty() && time_ns < times_ns_.back()) {
    return;
  }
  repeats_ = reading == last_ ? repeats_ + 1 : 0;
  same_since_ns_ = repeats_ == 0 ? time_ns : same_since_ns_;
  last_ = reading;
  times_ns_.push_back(time_ns);
  while (times_ns_.size() > kMostTimesKept ||
         db::to_seconds(time_ns - times_ns_.front()) > kRateWindowS) {
    times_ns_.pop_front();
  }
}

bool Pulse::silent(std::int64_t now_ns) const {
  return times_ns_.empty() || now_ns - times_ns_.back() > patience_ns_;
}

std::string_view Pulse::state(std::int64_t now_ns) const {
  if (silent(now_ns)) {
    return "silent";
  }
  return repeats_ >= kFewestStuckRepeats && times_ns_.back() - same_since_ns_ >= patience_ns_
             ? "stuck"
             : "ok";
}

double Pulse::rate_hz(std::int64_t now_ns) const {
  if (silent(now_ns) || times_ns_.back() == times_ns_.front()) {
    return 0;
  }
  return static_cast<double>(times_ns_.size() - 1) /
         db::to_seconds(times_ns_.back() - times_ns_.front());
}

double Pulse::age_s(std::int64_t now_ns) const {
  return times_ns_.empty() ? db::kAbsent : std::max(db::to_seconds(now_ns - times_ns_.back()), 0.0);
}

}  // namespace rangerig::hil
