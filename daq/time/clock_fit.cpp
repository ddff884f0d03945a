#include "daq/time/clock_fit.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace rangerig::daq {
namespace {

constexpr double kHalfWindowNs = 10e9;
constexpr std::int64_t kFewestInHalfWindow = 32;
constexpr double kSpanForRateNs = 2e9;
constexpr std::size_t kMostCorners = 128;

/// In doubles, so that a wild device time cannot overflow; exact for any span under 100 days.
double span_between(std::int64_t from_ns, std::int64_t to_ns) {
  std::int64_t span_ns = 0;
  return __builtin_sub_overflow(to_ns, from_ns, &span_ns)
             ? static_cast<double>(to_ns) - static_cast<double>(from_ns)
             : static_cast<double>(span_ns);
}

}  // namespace

double ClockFit::slope(const Point& from, const Point& to) {
  return span_between(from.arrival_ns, to.arrival_ns) / span_between(from.device_ns, to.device_ns);
}

void ClockFit::Hull::add(const Point& point) {
  if (!corners.empty() && corners.back().device_ns == point.device_ns) {
    if (corners.back().arrival_ns <= point.arrival_ns) {
      return;
    }
    corners.pop_back();
  } else {
    ++count;
  }
  while (corners.size() >= 2 &&
         slope(corners[corners.size() - 2], corners.back()) >= slope(corners.back(), point)) {
    corners.pop_back();
  }
  if (corners.size() == kMostCorners) {  // Only a smooth curve has so many; it can spare some.
    for (std::size_t kept = 1; kept < kMostCorners / 2; ++kept) {
      corners[kept] = corners[2 * kept];
    }
    corners.resize(kMostCorners / 2);
  }
  corners.push_back(point);
}

double ClockFit::Hull::span_ns() const {
  return span_between(corners.front().device_ns, corners.back().device_ns);
}

// Of all lines beneath evenly spread points, the edge under their middle has the least total delay.
double ClockFit::Hull::middle_slope() const {
  const double half_ns = span_ns() / 2;
  std::size_t end = 1;
  while (span_between(corners.front().device_ns, corners[end].device_ns) < half_ns) {
    ++end;
  }
  return slope(corners[end - 1], corners[end]);
}

void ClockFit::add(std::int64_t device_ns, std::int64_t arrival_ns) {
  if (!empty() && device_ns < older_.corners.back().device_ns) {
    restart();
  }
  older_.add({device_ns, arrival_ns});
  younger_.add({device_ns, arrival_ns});
  if (younger_.span_ns() >= kHalfWindowNs && younger_.count >= kFewestInHalfWindow) {
    older_ = std::exchange(younger_, {});
  }

  if (older_.corners.size() >= 2 && older_.span_ns() >= std::min(rate_span_ns_, kSpanForRateNs)) {
    const double measured = older_.middle_slope();
    const double possible =
        std::clamp(measured, 1 / (1 + rate_tolerance_), 1 / (1 - rate_tolerance_));
    // Over a short span, an impossible slope comes from a batch or a pause, and says nothing.
    if (possible == measured || older_.span_ns() >= kSpanForRateNs) {
      rate_ = possible;
      rate_span_ns_ = older_.span_ns();
    }
  }
  std::size_t lowest = 0;
  while (lowest + 1 < older_.corners.size() &&
         slope(older_.corners[lowest], older_.corners[lowest + 1]) <= rate_) {
    ++lowest;
  }
  through_ = older_.corners[lowest];
}

std::int64_t ClockFit::to_host_ns(std::int64_t device_ns) const {
  constexpr double kFarthestNs = 4e18;
  const double ahead_ns = rate_ * span_between(through_.device_ns, device_ns);
  return through_.arrival_ns + std::llround(std::clamp(ahead_ns, -kFarthestNs, kFarthestNs));
}

void ClockFit::restart() {
  older_ = {};
  younger_ = {};
}

}  // namespace rangerig::daq
