#include "hil/score/sightings.h"

#include <algorithm>
#include <cmath>

namespace rangerig::hil {
namespace {

constexpr std::int64_t kWindowNs = db::kSecondNs / 2;
constexpr std::int64_t kMostWindows = 240;
constexpr std::size_t kMostRangesInWindow = 31;

/// Modules repeat a value for a moment as a matter of course, and a tag at rest may for long.
constexpr std::int64_t kShortestFreezeNs = 3 * db::kSecondNs;
constexpr std::int64_t kFewestFrozenRanges = 6;
constexpr double kFrozenWhileMovingM = 0.5;
constexpr std::size_t kMostSpans = 256;

double distance_between(const db::Vector3& a_m, const db::Vector3& b_m) {
  return std::hypot(a_m[0] - b_m[0], a_m[1] - b_m[1], a_m[2] - b_m[2]);
}

db::Vector3 local_position(const db::Estimate& estimate, double ahead_s,
                           const db::Vector3& origin_m) {
  db::Vector3 position_m{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    position_m[axis] =
        estimate.position_m[axis] - origin_m[axis] + ahead_s * estimate.velocity_mps[axis];
  }
  return position_m;
}

}  // namespace

SightingLog::SightingLog(const db::RunResult& run)
    : recording_(run.recording()),
      peers_(recording_.peers()),
      site_(recording_.devices(), run.setup().anchors, peers_.peek()),
      faults_(faults_from_json(run.setup().faults_json)),
      start_ns_(recording_.sensor_extent().first_ns),
      open_spans_(recording_.devices().size()) {
  std::erase_if(faults_, [](const Fault& fault) { return fault.kind != Fault::Kind::moved; });
  if (const db::Extent ranges = recording_.range_extent(); ranges.timed()) {
    const std::int64_t span_ns = ranges.last_ns - ranges.first_ns;
    first_window_ns_ = ranges.first_ns;
    interval_ns_ = std::max(kWindowNs, span_ns / kMostWindows);
    windows_.resize(span_ns / interval_ns_ + 1);
  }
}

SightingLog::Window* SightingLog::window_at(std::int64_t time_ns) {
  if (windows_.empty() || time_ns < first_window_ns_) {
    return nullptr;
  }
  const std::int64_t elapsed_ns = time_ns - first_window_ns_;
  const auto index = static_cast<std::size_t>(elapsed_ns / interval_ns_);
  return index < windows_.size() && elapsed_ns % interval_ns_ < kWindowNs ? &windows_[index]
                                                                          : nullptr;
}

db::Vector3 SightingLog::far_end_of(const db::Update& update) {
  for (; peers_.time_ns() <= update.time_ns; peers_.advance()) {
    site_.add(*peers_.peek());
  }
  fusion::RangeSample sample{.time_ns = update.time_ns};
  if (!site_.locate(update.anchor, sample)) {
    return {db::kAbsent, db::kAbsent, db::kAbsent};
  }
  db::Vector3 told_m{sample.anchor_w_m[0], sample.anchor_w_m[1], sample.anchor_w_m[2]};
  // A diagnosis must see the survey that the estimator saw, and not the one before the fault.
  for (const Fault& fault : faults_) {
    if (fault.anchor == recording_.devices().at(update.anchor) &&
        fault.acts_at(update.time_ns - start_ns_)) {
      told_m = {told_m[0] - fault.size("dx"), told_m[1] - fault.size("dy"),
                told_m[2] - fault.size("dz")};
    }
  }
  return told_m;
}

void SightingLog::close(Span& span) {
  if (span.count < kFewestFrozenRanges || span.last_ns - span.first_ns < kShortestFreezeNs) {
    return;
  }
  long_spans_.push_back(span);
  span.count = 0;
  if (long_spans_.size() > kMostSpans) {
    long_spans_.erase(std::ranges::min_element(
        long_spans_, {}, [](const Span& each) { return each.last_ns - each.first_ns; }));
  }
}

void SightingLog::add(const db::Update& update) {
  if (update.outcome == static_cast<int>(fusion::Outcome::unknown_anchor) ||
      update.anchor >= open_spans_.size()) {
    return;
  }
  Span& span = open_spans_[update.anchor];
  if (update.range_m != span.range_m) {
    close(span);
    span = {update.anchor, update.time_ns, update.time_ns, 0, update.range_m};
  }
  span.last_ns = std::max(span.last_ns, update.time_ns);
  if (++span.count == kFewestFrozenRanges) {
    span.far_end_m = far_end_of(update);
  }
  if (Window* window = window_at(update.time_ns)) {
    const db::Vector3 far_end_m = far_end_of(update);
    std::vector<Heard>& heard = window->heard[update.anchor];
    if (heard.size() < kMostRangesInWindow && std::isfinite(update.range_m + far_end_m[0])) {
      heard.push_back({update.time_ns, far_end_m, update.range_m});
    }
  }
}

void SightingLog::add(const db::Estimate& estimate) {
  for (; !open_spans_.empty(); open_spans_.pop_back()) {
    close(open_spans_.back());
  }
  for (Span& span : long_spans_) {
    if (span.first_ns <= estimate.time_ns && estimate.time_ns <= span.last_ns) {
      const double distance_m =
          distance_between(local_position(estimate, 0, site_.origin_m()), span.far_end_m);
      span.nearest_m = std::fmin(span.nearest_m, distance_m);
      span.farthest_m = std::fmax(span.farthest_m, distance_m);
    }
  }
  // The last estimate up to the window's middle, or failing that the first after it.
  if (Window* window = window_at(estimate.time_ns)) {
    if (window->estimate.time_ns == db::kNoTime ||
        (estimate.time_ns - first_window_ns_) % interval_ns_ <= kWindowNs / 2) {
      window->estimate = estimate;
    }
  }
}

std::vector<Snapshot> SightingLog::snapshots() const {
  std::vector<Snapshot> snapshots;
  for (const Window& window : windows_) {
    const db::Estimate& estimate = window.estimate;
    Snapshot snapshot{local_position(estimate, 0, site_.origin_m()),
                      estimate.height == static_cast<int>(fusion::HeightStatus::given)};
    if (estimate.time_ns == db::kNoTime ||
        !std::isfinite(distance_between(snapshot.position_m, {}))) {
      continue;
    }
    for (const auto& [device, heard] : window.heard) {
      if (heard.empty()) {
        continue;
      }
      std::vector<double> excess_m;
      for (const Heard& each : heard) {
        const double ahead_s = db::to_seconds(each.time_ns - estimate.time_ns);
        excess_m.push_back(
            each.range_m -
            distance_between(local_position(estimate, ahead_s, site_.origin_m()), each.far_end_m));
      }
      // The lower median: wrong ranges are mostly long.
      const auto median = excess_m.begin() + (std::ssize(excess_m) - 1) / 2;
      std::ranges::nth_element(excess_m, median);
      const db::Vector3& far_end_m = heard[heard.size() / 2].far_end_m;
      snapshot.sightings.push_back(
          {device, far_end_m, distance_between(snapshot.position_m, far_end_m) + *median});
    }
    if (!snapshot.sightings.empty()) {
      snapshots.push_back(std::move(snapshot));
    }
  }
  return snapshots;
}

std::vector<Freeze> SightingLog::freezes() const {
  std::vector<Span> spans = long_spans_;
  std::ranges::stable_sort(spans, {}, [](const Span& span) {
    return std::pair(span.device, span.first_ns - span.last_ns);
  });
  std::vector<Freeze> freezes;
  for (const Span& span : spans) {
    if (span.farthest_m - span.nearest_m > kFrozenWhileMovingM) {
      if (freezes.empty() || freezes.back().device != span.device) {
        freezes.push_back({span.device, span.range_m, db::to_seconds(span.first_ns - start_ns_)});
      }
      freezes.back().frozen_s += db::to_seconds(span.last_ns - span.first_ns);
    }
  }
  return freezes;
}

}  // namespace rangerig::hil
