#include "hil/run/feed.h"

#include <algorithm>
#include <utility>

namespace rangerig::hil {
namespace {

/// Estimates pause after this long with no sample at all: one stray time stamp must not fill the
/// disk with years of them.
constexpr std::int64_t kLongestSilenceNs = 600 * db::kSecondNs;

static_assert(db::kOutcomeNames.size() == static_cast<std::size_t>(fusion::Outcome::invalid) + 1);
static_assert(db::kHeightNames.size() == static_cast<std::size_t>(fusion::HeightStatus::given) + 1);

fusion::Float3 narrowed(const db::Vector3& v) {
  return {static_cast<float>(v[0]), static_cast<float>(v[1]), static_cast<float>(v[2])};
}

db::Estimate stored_form(std::int64_t time_ns, const fusion::Estimate& estimate,
                         const db::Vector3& origin_m) {
  db::Estimate stored{.time_ns = time_ns, .height = static_cast<std::uint8_t>(estimate.height)};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    stored.position_m[axis] = origin_m[axis] + estimate.position_w_m[axis];
  }
  std::ranges::copy(estimate.velocity_w_mps, stored.velocity_mps.begin());
  std::ranges::copy(estimate.position_cov_w_m2, stored.position_cov_m2.begin());
  std::ranges::copy(estimate.velocity_var_w_m2ps2, stored.velocity_var_m2ps2.begin());
  if (estimate.has_attitude) {
    std::ranges::copy(estimate.q_wb, stored.q_wb.begin());
  }
  return stored;
}

}  // namespace

Feed::Feed(fusion::Estimator& estimator, Site site, db::Tracked tracked, double rate_hz,
           db::RunOutput& output, std::optional<calibration::Corrector> corrector)
    : estimator_(&estimator),
      site_(std::move(site)),
      tracked_(tracked),
      period_ns_(db::to_nanoseconds(1 / rate_hz)),
      output_(&output),
      corrector_(std::move(corrector)) {}

void Feed::wait_until(std::int64_t time_ns) {
  while (next_estimate_ns_ < time_ns) {
    if (next_estimate_ns_ - latest_ns_ > kLongestSilenceNs) {
      next_estimate_ns_ = time_ns;
      break;
    }
    const fusion::Estimate estimate = estimator_->estimate_at(next_estimate_ns_);
    if (estimate.valid) {
      output_->add(stored_form(next_estimate_ns_, estimate, site_.origin_m()));
    }
    next_estimate_ns_ += period_ns_;
  }
  latest_ns_ = std::max(latest_ns_, time_ns);
}

void Feed::start_or_advance(std::int64_t time_ns) {
  next_estimate_ns_ =
      next_estimate_ns_ == db::kNoTime ? std::max(time_ns, latest_ns_) : next_estimate_ns_;
  wait_until(time_ns);
}

void Feed::add(const db::ImuSample& sample) {
  start_or_advance(sample.time_ns);
  estimator_->add_imu(
      {sample.time_ns, narrowed(sample.rate_radps), narrowed(sample.specific_force_mps2)});
}

void Feed::add(const db::Range& range, const db::Vector3& survey_error_m) {
  const std::optional<db::DeviceNumber> other = tracked_.far_end_of(range);
  if (!other) {
    wait_until(range.time_ns);  // Time passes, also while only others are heard.
    return;
  }
  start_or_advance(range.time_ns);
  const db::DeviceNumber far_end = *other;
  fusion::RangeSample sample{
      .time_ns = range.time_ns,
      .anchor_id = far_end,
      .range_m = static_cast<float>(range.range_m),
      .rx_power_dbm = static_cast<float>(range.details[db::Detail::rx_power]),
      .fp_power_dbm = static_cast<float>(range.details[db::Detail::fp_power])};
  if (corrector_) {
    const fusion::Corrected corrected = (*corrector_)(range);
    sample.range_m = corrected.range_m;
    sample.range_var_m2 = corrected.range_var_m2;
  }
  fusion::RangeUpdate update{.outcome = fusion::Outcome::unknown_anchor};
  if (site_.locate(far_end, sample)) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      sample.anchor_w_m[axis] += static_cast<float>(survey_error_m[axis]);
    }
    update = estimator_->add_range(sample);
  }
  output_->add(db::Update{range.time_ns, far_end, corrector_ ? sample.range_m : range.range_m,
                          update.innovation_m, update.innovation_var_m2, update.weight,
                          static_cast<std::uint8_t>(update.outcome)});
}

void Feed::finish() {
  wait_until(latest_ns_ + 1);
  output_->finish(estimator_->estimate_at(latest_ns_).resets);
}

}  // namespace rangerig::hil
