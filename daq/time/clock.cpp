#include "daq/time/clock.h"

#include <chrono>
#include <thread>

namespace rangerig::daq {
namespace {

template <class Source>
std::int64_t reading_ns() {
  return std::chrono::nanoseconds(Source::now().time_since_epoch()).count();
}

}  // namespace

HostClock::HostClock()
    : offset_ns_(reading_ns<std::chrono::system_clock>() -
                 reading_ns<std::chrono::steady_clock>()) {}

std::int64_t HostClock::now_ns() const {
  return reading_ns<std::chrono::steady_clock>() + offset_ns_;
}

void HostClock::sleep_ns(std::int64_t span_ns) {
  std::this_thread::sleep_for(std::chrono::nanoseconds(span_ns));
}

}  // namespace rangerig::daq
