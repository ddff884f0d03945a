#include "hil/run/feed.h"

#include <algorithm>
#include <utility>

#include "hil/run/settings.h"

namespace rangerig::hil {
namespace {

/// Estimates pause after this long with no sample at all: one stray time stamp must not fill the
/// disk with years of them.
constexpr std::int64_t kLongestSilenceNs = 600 * db::kSecondNs;

constexpr auto kUnknownAnchor = static_cast<std::uint8_t>(fusion::Outcome::unknown_anchor);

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

Feed::Feed(Target& target, const db::Recording& recording, const db::RunSetup& setup,
           db::Tracked tracked, const calibration::Model* calibration, db::RunOutput& output,
           Pacer* pacer)
    : target_(&target),
      site_(recording.devices(), setup.anchors, recording.peers().peek()),
      tracked_(tracked),
      period_ns_(db::to_nanoseconds(1 / setup.rate_hz)),
      output_(&output),
      pacer_(pacer) {
  if (calibration != nullptr) {
    corrector_.emplace(*calibration, recording.devices());
  }
  target.start({parameter_values(target.estimator(), setup.settings, site_.origin_m()),
                site_.anchors_w_m(), calibration != nullptr ? &calibration->correction : nullptr},
               *this);
}

void Feed::pace(std::int64_t time_ns) {
  if (pacer_ != nullptr) {
    pacer_->await(time_ns, *target_);
  }
}

void Feed::ask_for_estimate(std::int64_t time_ns, bool kept) {
  pace(time_ns);
  awaited_estimates_ns_.push_back(kept ? time_ns : db::kNoTime);
  target_->query(time_ns);
}

void Feed::wait_until(std::int64_t time_ns) {
  for (; next_estimate_ns_ < time_ns; next_estimate_ns_ += period_ns_) {
    if (next_estimate_ns_ - latest_ns_ > kLongestSilenceNs) {
      next_estimate_ns_ = time_ns;
      break;
    }
    ask_for_estimate(next_estimate_ns_, true);
  }
  latest_ns_ = std::max(latest_ns_, time_ns);
}

void Feed::start_or_advance(std::int64_t time_ns) {
  if (first_ns_ == db::kNoTime) {
    first_ns_ = next_estimate_ns_ = std::max(time_ns, latest_ns_);
  }
  wait_until(time_ns);
}

void Feed::add(const db::ImuSample& sample) {
  start_or_advance(sample.time_ns);
  pace(latest_ns_);
  target_->add_imu(
      {sample.time_ns, narrowed(sample.rate_radps), narrowed(sample.specific_force_mps2)});
}

void Feed::add(const db::Range& range, const db::Vector3& survey_error_m) {
  const std::optional<db::DeviceNumber> far_end = tracked_.far_end_of(range);
  if (!far_end) {
    wait_until(range.time_ns);  // Time passes, also while only others are heard.
    return;
  }
  start_or_advance(range.time_ns);
  RangeInput input{.sample = {.time_ns = range.time_ns,
                              .anchor_id = *far_end,
                              .range_m = static_cast<float>(range.range_m)},
                   .diagnostics = calibration::diagnostics_of(range)};
  if (!site_.locate(*far_end, input.sample)) {
    awaited_updates_.push_back({.time_ns = range.time_ns,
                                .anchor = *far_end,
                                .range_m = range.range_m,
                                .outcome = kUnknownAnchor});
    write_settled_updates();
    return;
  }
  for (std::size_t axis = 0; axis < 3; ++axis) {
    input.sample.anchor_w_m[axis] += static_cast<float>(survey_error_m[axis]);
  }
  input.sample.rx_power_dbm = input.diagnostics.rx_power_dbm;
  input.sample.fp_power_dbm = input.diagnostics.fp_power_dbm;
  input.delay_m =
      corrector_ ? corrector_->delay_m(range.tag) + corrector_->delay_m(range.anchor) : 0;
  pace(latest_ns_);
  awaited_updates_.push_back({range.time_ns, *far_end, range.range_m});
  target_->add_range(input);
}

void Feed::write_settled_updates() {
  for (; !awaited_updates_.empty() && awaited_updates_.front().outcome == kUnknownAnchor;
       awaited_updates_.pop_front()) {
    output_->add(awaited_updates_.front());
  }
}

void Feed::note_answer() {
  if (pacer_ != nullptr) {
    pacer_->answered();
  }
}

void Feed::ranged(float range_m, const fusion::RangeUpdate& update) {
  note_answer();
  const db::Update& asked = awaited_updates_.front();
  output_->add(db::Update{asked.time_ns, asked.anchor, corrector_ ? range_m : asked.range_m,
                          update.innovation_m, update.innovation_var_m2, update.weight,
                          static_cast<std::uint8_t>(update.outcome)});
  awaited_updates_.pop_front();
  write_settled_updates();
}

void Feed::estimated(const fusion::Estimate& estimate) {
  note_answer();
  if (estimate.valid && awaited_estimates_ns_.front() != db::kNoTime) {
    output_->add(stored_form(awaited_estimates_ns_.front(), estimate, site_.origin_m()));
  }
  awaited_estimates_ns_.pop_front();
  resets_ = estimate.resets;
}

TargetReport Feed::finish() {
  if (first_ns_ != db::kNoTime) {
    wait_until(latest_ns_ + 1);
    ask_for_estimate(latest_ns_, false);  // For the count of resets.
  }
  flush();
  TargetReport report =
      target_->finish(first_ns_ == db::kNoTime ? 0 : db::to_seconds(latest_ns_ - first_ns_));
  if (pacer_ != nullptr) {
    pacer_->add_figures(report);
  }
  output_->finish(resets_);
  return report;
}

}  // namespace rangerig::hil
