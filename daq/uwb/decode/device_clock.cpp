#include "daq/uwb/decode/device_clock.h"

namespace rangerig::daq {
namespace {

constexpr std::int64_t kReorderingNs = 50 * kMillisecondNs;  // Between a module's kinds of line.
constexpr std::int64_t kArrivalJitterNs = 20 * kMillisecondNs;
constexpr std::int64_t kLongestBatchNs = 30 * db::kSecondNs;
constexpr std::int64_t kLongestLogStepNs = db::kSecondNs;

std::int64_t clock_step_ns(std::uint32_t from_ms, std::uint32_t to_ms) {
  return static_cast<std::int32_t>(to_ms - from_ms) * kMillisecondNs;
}

/// The most that the clock can have gone on between two prompt arrivals.
std::int64_t allowed_step_ns(std::int64_t from_ns, std::int64_t to_ns) {
  if (to_ns == db::kNoTime) {
    return kLongestLogStepNs;
  }
  return db::to_nanoseconds(db::to_seconds(to_ns - from_ns) * (1 + kModuleRateTolerance)) +
         kArrivalJitterNs;
}

}  // namespace

DeviceClock::Reading DeviceClock::read(std::uint32_t clock_ms, std::int64_t arrival_ns) {
  const Sighting now{clock_ms, arrival_ns};
  if (!last_) {
    last_ = now;
    device_ns_ = clock_ms * kMillisecondNs;
    return {.device_ns = device_ns_};
  }
  const std::int64_t step_ns = clock_step_ns(last_->clock_ms, clock_ms);
  const std::int64_t excess_ns = step_ns - allowed_step_ns(last_->arrival_ns, arrival_ns);
  const bool leaps = step_ns < -kReorderingNs || excess_ns > 0;
  const std::int64_t since_doubt_ns = doubted_ ? clock_step_ns(doubted_->clock_ms, clock_ms) : -1;
  if (leaps &&
      (since_doubt_ns < 0 ||
       since_doubt_ns > allowed_step_ns(doubted_->arrival_ns, arrival_ns) + kLongestBatchNs)) {
    doubted_ = now;
    return {};
  }
  Reading reading;
  reading.restarted =
      leaps && (step_ns < 0 || (arrival_ns != db::kNoTime && excess_ns > kLongestBatchNs));
  device_ns_ = reading.restarted ? clock_ms * kMillisecondNs : device_ns_ + step_ns;
  device_ns_ %= db::kLatestTimeNs / 4;  // Only nonsense gets there; it must not overflow.
  reading.device_ns = device_ns_;
  reading.doubted_ns = leaps ? device_ns_ - since_doubt_ns : db::kNoTime;
  last_ = now;
  doubted_.reset();
  return reading;
}

}  // namespace rangerig::daq
