#include "fusion/paper/tracker.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "fusion/math/elementary.h"

namespace rangerig::fusion::paper {
namespace {

/// Beyond the span of any IMU that is carried about.
constexpr float kFastestTurnRadps = 70;
constexpr float kHardestPushMps2 = 320;

/// A reading stands for this long. After that the attitude is lost, and must be found again.
constexpr float kImuHoldS = 0.35F;

/// With no range for this long, the open epoch is closed and the filter steps without one.
constexpr float kLongestWaitS = 0.25F;

/// A longer silence moves the track no further.
constexpr float kLongestCoastS = 10;

/// A filter starts again when it has been this far from the scout, and from its own ranges.
constexpr float kAstrayM = 0.7F;
constexpr float kAstrayResidualM = 0.3F;
constexpr float kAstrayS = 0.5F;

// Beyond these a state is broken, and the next step could overflow.
constexpr float kFarthestM = 1e9F;
constexpr float kFastestMps = 1e4F;
constexpr float kLargestVar = 1e12F;
constexpr float kRescueVar = 100;

/// Written so that NaN fails.
bool is_sound(const PlanarState& state) {
  const auto in_bounds = [](Xy var) {
    return var.x > 0 && var.y > 0 && var.x + var.y < kLargestVar;
  };
  return dot(state.position_m, state.position_m) < square(kFarthestM) &&
         dot(state.velocity_mps, state.velocity_mps) < square(kFastestMps) &&
         in_bounds(state.position_var_m2) && in_bounds(state.velocity_var_m2ps2) &&
         square(state.position_cov_m2) <=
             1.0001F * state.position_var_m2.x * state.position_var_m2.y;
}

float distance_between(Xy a_m, Xy b_m) { return std::sqrt(dot(a_m - b_m, a_m - b_m)); }

}  // namespace

void Tracker::Lag::add(const FrontEnd::Acceleration& accel, float span_s) {
  add({span_s, span_s * accel.mean_w_mps2, span_s * accel.var_m2ps4});
}

void Tracker::Lag::add(const Lag& later) {
  dt_s += later.dt_s;
  change_mps = change_mps + later.change_mps;
  var_m2ps3 += later.var_m2ps3;
}

Step Tracker::Lag::step() const { return {(1 / dt_s) * change_mps, var_m2ps3 / dt_s, dt_s}; }

PlanarState Tracker::Lag::carry(const PlanarState& state) const {
  const Xy noise_m2ps2{var_m2ps3 * dt_s, var_m2ps3 * dt_s};
  return {state.position_m + dt_s * (state.velocity_mps + 0.5F * change_mps),
          state.velocity_mps + change_mps,
          state.position_var_m2 + square(dt_s) * (state.velocity_var_m2ps2 + 0.25F * noise_m2ps2),
          state.velocity_var_m2ps2 + noise_m2ps2, state.position_cov_m2};
}

void Tracker::add_imu(const ImuSample& sample) {
  const ImuReading reading{to_vec(sample.rate_b_radps), to_vec(sample.specific_force_b_mps2)};
  const bool possible = reading.rate_b_radps.norm() <= kFastestTurnRadps &&
                        reading.force_b_mps2.norm() <= kHardestPushMps2;
  if (!possible || (imu_ns_ && sample.time_ns <= *imu_ns_)) {
    return;
  }
  const float interval_s = seconds_between(imu_ns_.value_or(sample.time_ns), sample.time_ns);
  const bool unbroken = imu_ns_ && interval_s <= kImuHoldS;
  advance(sample.time_ns);
  const FrontEnd::Acceleration accel = front_end_.add_imu(reading, interval_s, unbroken);
  if (unbroken && started_) {
    // The last reading was held until now; this makes that a straight line between the two.
    since_epoch_.change_mps =
        since_epoch_.change_mps + 0.5F * interval_s * (accel.mean_w_mps2 - held_.mean_w_mps2);
  }
  held_ = accel;
  imu_ns_ = sample.time_ns;
}

RangeUpdate Tracker::add_range(const RangeSample& sample) {
  if (const auto refusal = screen_range(sample, now_ns_)) {
    return {.outcome = *refusal};
  }
  const std::int64_t now_ns = std::max(now_ns_.value_or(sample.time_ns), sample.time_ns);
  advance(now_ns);
  if (rounds_.opens_round(sample.anchor_id, now_ns)) {
    close_round();
  }
  const bool seated = rounds_.note(sample.anchor_id, now_ns);
  const FrontEnd::Verdict verdict = front_end_.add_range(sample, now_ns);
  start_if_possible();

  RangeUpdate update{.outcome = verdict.outcome};
  if (started_ && (verdict.outcome == Outcome::fused || verdict.outcome == Outcome::gated)) {
    update = gather(verdict, seconds_between(sample.time_ns, now_ns), seated);
  }
  if (rounds_.complete() || epoch_size_ == kMostEpochRanges) {
    close_round();
  }
  return update;
}

Estimate Tracker::estimate_at(std::int64_t time_ns) const {
  if (!started_) {
    return {};
  }
  Lag lag = since_epoch_;
  lag.add(lag_until(time_ns));
  const PlanarState now = lag.carry(to_epoch_.carry(state_));
  Estimate estimate{
      .valid = true,
      .position_w_m = {now.position_m.x, now.position_m.y, 0},
      .velocity_w_mps = {now.velocity_mps.x, now.velocity_mps.y, 0},
      .position_cov_w_m2 = {now.position_var_m2.x, now.position_cov_m2, 0, now.position_var_m2.y},
      .velocity_var_w_m2ps2 = {now.velocity_var_m2ps2.x, now.velocity_var_m2ps2.y, 0},
      .resets = resets_};
  front_end_.complete(estimate, imu_ns_ && seconds_between(*imu_ns_, time_ns) <= kImuHoldS);
  return estimate;
}

float Tracker::hold_left_s() const {
  return imu_ns_ && now_ns_ ? std::max(kImuHoldS - seconds_between(*imu_ns_, *now_ns_), 0.0F) : 0;
}

Tracker::Lag Tracker::lag_until(std::int64_t time_ns) const {
  const float dt_s =
      std::clamp(seconds_between(now_ns_.value_or(time_ns), time_ns), 0.0F, kLongestCoastS);
  const float held_s = std::min(dt_s, hold_left_s());
  Lag lag;
  lag.add(held_, held_s);
  lag.add(front_end_.unknown_acceleration(), dt_s - held_s);
  return lag;
}

void Tracker::advance(std::int64_t time_ns) {
  const Lag lag = lag_until(time_ns);
  if (started_ && lag.dt_s > 0) {
    if (since_epoch_.dt_s >= kLongestWaitS) {
      if (epoch_size_ > 0) {
        close_round();
      }
      to_epoch_.add(std::exchange(since_epoch_, {}));
      step_filter();
    }
    since_epoch_.add(lag);
  }
  now_ns_ = std::max(now_ns_.value_or(time_ns), time_ns);
  start_if_possible();
}

void Tracker::start_if_possible() {
  if (started_) {
    return;
  }
  if (const std::optional<PlanarState> start = front_end_.start()) {
    restart(*start);
    started_ = true;
  }
}

void Tracker::restart(const PlanarState& state) {
  filter().start(state);
  state_ = state;
  astray_s_ = 0;
}

RangeUpdate Tracker::gather(const FrontEnd::Verdict& verdict, float age_s, bool seated) {
  Lag lag = to_epoch_;
  lag.add(since_epoch_);
  const PlanarState now = lag.carry(state_);
  const PlanarRange& range = verdict.range;
  const Xy then_m = now.position_m - age_s * now.velocity_mps;
  const float distance_m = distance_between(then_m, range.anchor_m);
  const Xy slope = (1 / std::max(distance_m, kNoDirectionM)) * (then_m - range.anchor_m);
  const float doubt_m2 = dot({square(slope.x), square(slope.y)}, now.position_var_m2) +
                         2 * slope.x * slope.y * now.position_cov_m2;
  RangeUpdate update{range.range_m - distance_m, std::max(doubt_m2, 0.0F) + range.var_m2, 0,
                     verdict.outcome};

  const bool has_room =
      structure_ == Structure::variable || (structure_ == Structure::fixed && seated);
  if (verdict.outcome == Outcome::fused && has_room && filter().takes(range, then_m)) {
    update.weight = verdict.weight;
    to_epoch_ = lag;
    since_epoch_ = {};
    measured_at_m_[epoch_size_] = then_m;
    epoch_[epoch_size_++] = range;
  }
  return update;
}

void Tracker::close_round() {
  rounds_.close();
  if (epoch_size_ > 0) {
    step_filter();
  }
}

void Tracker::step_filter() {
  // A range of an earlier instant holds now, if its anchor is moved as the walker has since.
  const Xy predicted_m = to_epoch_.carry(state_).position_m;
  const std::span epoch = std::span(epoch_).first(std::exchange(epoch_size_, 0));
  for (std::size_t i = 0; i < epoch.size(); ++i) {
    epoch[i].anchor_m = epoch[i].anchor_m + (predicted_m - measured_at_m_[i]);
  }
  const float dt_s = to_epoch_.dt_s;
  if (dt_s > 0) {
    filter().predict(std::exchange(to_epoch_, {}).step());
  }
  const bool fits =
      structure_ == Structure::fixed ? epoch.size() == Rounds::kSeats : !epoch.empty();
  if (fits) {
    filter().update(epoch);
  }

  if (const PlanarState state = filter().state(); is_sound(state)) {
    state_ = state;
    watch(epoch, dt_s);
  } else {
    ++resets_;
    restart(front_end_.fix().value_or(
        PlanarState{state_.position_m, {}, {kRescueVar, kRescueVar}, {1, 1}}));
  }
}

/// The residuals keep a filter that has the better of two mirror images from following the scout.
void Tracker::watch(std::span<const PlanarRange> epoch, float dt_s) {
  const std::optional<PlanarState> fix = front_end_.fix();
  if (!fix || epoch.empty()) {
    return;
  }
  const auto gain_m2 = [&](const PlanarRange& range) {
    return square(range.range_m - distance_between(state_.position_m, range.anchor_m)) -
           square(range.range_m - distance_between(fix->position_m, range.anchor_m));
  };
  float sum_m2 = 0;
  for (const PlanarRange& range : epoch) {
    sum_m2 += gain_m2(range);
  }
  const bool astray = distance_between(state_.position_m, fix->position_m) > kAstrayM &&
                      sum_m2 > square(kAstrayResidualM) * static_cast<float>(epoch.size());
  astray_s_ = astray ? astray_s_ + std::min(dt_s, kLongestWaitS) : 0;
  if (astray_s_ >= kAstrayS) {
    ++resets_;
    restart(*fix);
  }
}

}  // namespace rangerig::fusion::paper
