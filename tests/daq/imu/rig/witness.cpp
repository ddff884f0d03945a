#include "tests/daq/imu/rig/witness.h"

#include <numbers>

namespace rangerig::testing {
namespace {

constexpr std::int64_t kTurnNs = 2 * db::kSecondNs;
constexpr double kRadPerNs = 2 * std::numbers::pi / kTurnNs;

}  // namespace

db::ImuSample clock_hand(std::int64_t time_ns) {
  constexpr double kLengthRadps = 1.2;  // Fits the narrowest range.
  const double angle = kRadPerNs * static_cast<double>(time_ns % kTurnNs);
  return {time_ns,
          {kLengthRadps * std::cos(angle), kLengthRadps * std::sin(angle), -0.5},
          {1, -2, 9},
          20};
}

void Witness::add(daq::Item item) {
  if (const auto* counts = std::get_if<db::ImuCounts>(&item)) {
    judge(*counts);
  } else if (const auto* new_scale = std::get_if<db::ImuScale>(&item)) {
    scale = *new_scale;
  } else if (const auto* property = std::get_if<daq::Property>(&item)) {
    properties[property->key] = property->value;
  } else {
    reported += events.emplace_back(std::get<db::Event>(item)).lost_samples;
  }
}

void Witness::judge(const db::ImuCounts& counts) {
  const double hand_ns = std::atan2(counts.rate[1], counts.rate[0]) / kRadPerNs;
  const std::int64_t error_ns = std::llround(
      std::remainder(static_cast<double>(counts.time_ns % kTurnNs) - hand_ns, kTurnNs));
  const std::int64_t true_ns = counts.time_ns - error_ns;
  if (samples++ > 0) {
    const std::int64_t steps =
        std::llround(static_cast<double>(true_ns - last_true_ns_) / period_ns);
    missing += steps - 1;
    disorder += steps < 1 || counts.time_ns <= last.time_ns ? 1 : 0;
  }
  disorder += counts.time_ns > counts.arrival_ns || !db::present(scale.rate_radps) ? 1 : 0;
  beyond_1_ms += std::abs(error_ns) > kMsNs ? 1 : 0;
  worst_error_ns = std::max(worst_error_ns, std::abs(error_ns));
  last = counts;
  last_true_ns_ = true_ns;
}

void Witness::poll_for(daq::Device& device, const daq::Clock& clock, std::int64_t span_ns) {
  for (const std::int64_t end_ns = clock.now_ns() + span_ns; clock.now_ns() < end_ns;) {
    device.poll(*this);
  }
}

std::string Witness::messages(const std::string& kind) const {
  std::string lines;
  for (const db::Event& event : events) {
    lines += event.kind == kind ? event.message + "\n" : "";
  }
  return lines;
}

void Witness::judge_anew() {
  beyond_1_ms = 0;
  worst_error_ns = 0;
}

std::string connect_fault(daq::Device& device, daq::Sink& sink) {
  try {
    device.connect(sink);
  } catch (const db::SystemError& error) {
    device.disconnect(sink);
    return error.what();
  }
  return "";
}

}  // namespace rangerig::testing
