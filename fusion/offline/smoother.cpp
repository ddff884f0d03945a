#include "fusion/offline/smoother.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace rangerig::fusion::offline {
namespace {

/// A window is solved with this much more on either side, so that its edges do not show.
constexpr std::int64_t kMarginNs = 20'000'000'000;

/// Bounds the memory also if samples come very fast, or their clock stands still.
constexpr std::size_t kMostImuSamples = 4'000'000;
constexpr std::size_t kMostRanges = 1'000'000;

const EstimatorInfo& first_pass() { return *find_estimator("eskf"); }

bool is_possible(const ImuSample& sample) {
  const auto within = [](const Float3& v, float limit) {
    return std::hypot(v[0], v[1], v[2]) <= limit;
  };
  return within(sample.rate_b_radps, 70) && within(sample.specific_force_b_mps2, 320);
}

}  // namespace

Smoother::Smoother(std::span<const float> values, Listener& listener)
    : options_(read_options(values)),
      listener_(&listener),
      filter_storage_(first_pass().size_bytes / sizeof(std::max_align_t) + 1),
      filter_(first_pass().construct(filter_storage_.data(),
                                     first_pass_values(first_pass(), values))) {}

void Smoother::add_imu(const ImuSample& sample) {
  advance(sample.time_ns);
  filter_->add_imu(sample);
  if (is_possible(sample) && sample.time_ns > window_.start_ns - kMarginNs &&
      (window_.imu.empty() || sample.time_ns > window_.imu.back().time_ns)) {
    window_.imu.push_back(sample);
  }
  steps_.push_back(Step::imu);
}

void Smoother::add_range(const RangeSample& sample) {
  advance(sample.time_ns);
  window_.ranges.push_back({sample, filter_->add_range(sample)});
  steps_.push_back(Step::range);
}

void Smoother::query(std::int64_t time_ns) {
  advance(time_ns);
  window_.queries.push_back({time_ns, filter_->estimate_at(time_ns)});
  steps_.push_back(Step::query);
}

void Smoother::flush() { answer_before(std::numeric_limits<std::int64_t>::max()); }

std::int64_t Smoother::next_knot_ns() const {
  return window_.start_ns + std::ssize(window_.seeds) * kKnotPeriodNs;
}

void Smoother::advance(std::int64_t time_ns) {
  const auto window_ns = static_cast<std::int64_t>(options_.window_s * 1e9);
  if (!now_ns_ || time_ns - kMarginNs > *now_ns_ || window_.imu.size() >= kMostImuSamples ||
      window_.ranges.size() >= kMostRanges) {
    flush();
    window_ = {.start_ns = std::max(time_ns, now_ns_.value_or(time_ns))};
    answered_ranges_ = 0;
    due_ns_ = window_.start_ns + window_ns;
  }
  now_ns_ = std::max(time_ns, now_ns_.value_or(time_ns));
  while (next_knot_ns() < time_ns) {
    window_.seeds.push_back(filter_->estimate_at(next_knot_ns()));
  }
  if (time_ns >= due_ns_ + kMarginNs) {
    answer_before(due_ns_);
    forget_before(due_ns_ - kMarginNs);
    due_ns_ += window_ns;
  }
}

void Smoother::answer_before(std::int64_t end_ns) {
  if (steps_.empty()) {
    return;
  }
  window_.seeds.push_back(filter_->estimate_at(next_knot_ns()));  // It closes the last link.
  smooth(window_, options_, constants_);  // Where it cannot, the first pass's answers stand.
  window_.seeds.pop_back();

  auto query = window_.queries.begin();
  for (; !steps_.empty(); steps_.pop_front()) {
    if (steps_.front() == Step::imu) {
      listener_->took_imu();
    } else if (steps_.front() == Step::range) {
      const Window::Range& range = window_.ranges[answered_ranges_];
      if (range.sample.time_ns >= end_ns) {
        break;
      }
      listener_->ranged(range.sample, range.update);
      ++answered_ranges_;
    } else if (query->time_ns < end_ns) {
      listener_->estimated(query++->estimate);
    } else {
      break;
    }
  }
  window_.queries.erase(window_.queries.begin(), query);
}

void Smoother::forget_before(std::int64_t time_ns) {
  const std::int64_t knots = std::max<std::int64_t>(time_ns - window_.start_ns, 0) / kKnotPeriodNs;
  window_.seeds.erase(window_.seeds.begin(), window_.seeds.begin() + knots);
  window_.start_ns += knots * kKnotPeriodNs;
  std::erase_if(window_.imu, [&](const ImuSample& sample) {
    return sample.time_ns < window_.start_ns - kKnotPeriodNs;
  });
  const auto kept = std::find_if(
      window_.ranges.begin(),
      window_.ranges.begin() + static_cast<std::ptrdiff_t>(answered_ranges_),
      [&](const Window::Range& range) { return range.sample.time_ns >= window_.start_ns; });
  answered_ranges_ -= kept - window_.ranges.begin();
  window_.ranges.erase(window_.ranges.begin(), kept);
}

}  // namespace rangerig::fusion::offline
