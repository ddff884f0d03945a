#include "fusion/eskf.h"

#include <algorithm>
#include <new>
#include <optional>

#include "fusion/inertial/heading_bank.h"
#include "fusion/math/elementary.h"

namespace rangerig::fusion {
namespace {

/// Beyond the span of any IMU that is carried about.
constexpr float kLargestRateRadps = 70;
constexpr float kLargestForceMps2 = 320;

/// A reading stands for this long. After that the attitude is lost, and must be found again.
constexpr float kLongestHoldS = 0.35F;

constexpr float kCovarianceStepS = 0.019F;

/// By how much, in log-likelihood, the range-only filter must out-predict the inertial one.
constexpr float kImuDiscredited = 40;
constexpr float kAllowancePerRange = 0.2F;
constexpr float kFallbackAstrayM = 1;

/// Runs a range-only filter beside the inertial ones. It gives the track while there is no usable
/// IMU, seeds the bank, and shows up an IMU or a heading that does more harm than good.
class Eskf final : public Estimator {
 public:
  explicit Eskf(const Settings& settings) : settings_(settings) {}

  void add_imu(const ImuSample& sample) override {
    const ImuReading reading{to_vec(sample.rate_b_radps), to_vec(sample.specific_force_b_mps2)};
    const bool possible = reading.rate_b_radps.norm() <= kLargestRateRadps &&
                          reading.force_b_mps2.norm() <= kLargestForceMps2;
    if (!possible || (imu_ns_ && sample.time_ns <= *imu_ns_)) {
      return;
    }
    const float interval_s = seconds_between(imu_ns_.value_or(sample.time_ns), sample.time_ns);
    const bool unbroken = imu_ns_ && interval_s <= kLongestHoldS;
    if (unbroken) {
      leveller_.add(reading, interval_s);
      // The mean, over what is left of the interval, of a straight line between the two readings.
      const float share = 1 - 0.5F * std::min(time_until(sample.time_ns) / interval_s, 1.0F);
      held_.rate_b_radps += share * (reading.rate_b_radps - held_.rate_b_radps);
      held_.force_b_mps2 += share * (reading.force_b_mps2 - held_.force_b_mps2);
    } else {
      leveller_ = {};
    }
    advance(sample.time_ns);
    held_ = reading;
    imu_ns_ = sample.time_ns;
    start_at_stated_attitude();
    if (bank_.empty() && aiding_.has_fix() && leveller_.ready() && hold_left_s() > 0) {
      update_fallback();
      bank_.start(fallback_.belief, leveller_, settings_);
      fallback_lead_ = 0;
    }
  }

  RangeUpdate add_range(const RangeSample& sample) override {
    if (const auto refusal = screen_range(sample, now_ns_)) {
      return {.outcome = *refusal};
    }
    advance(sample.time_ns);
    update_fallback();

    std::array<Hypothesis*, HeadingBank::kHeadings + 1> hypotheses{};
    std::size_t count = 0;
    for (HeadingBank::Member* member : bank_.members()) {
      hypotheses[count++] = &member->hypothesis;
    }
    hypotheses[count++] = &fallback_;
    const float age_s = seconds_between(sample.time_ns, now_ns_.value_or(sample.time_ns));
    const auto [update, restarted] = aiding_.add(sample, age_s, std::span(hypotheses).first(count));

    if (restarted) {
      bank_.clear();
      start_at_stated_attitude();
    } else if (update.outcome == Outcome::fused || update.outcome == Outcome::gated) {
      bank_.judge();
      compare_with_fallback();
    }
    if (!fallback_.belief.sound()) {
      aiding_.rescue(fallback_.belief);
    }
    return update;
  }

  [[nodiscard]] Estimate estimate_at(std::int64_t time_ns) const override {
    const float dt_s = time_until(time_ns);
    if (bank_.empty()) {
      Kinematics kinematics = kinematics_of(fallback_.belief);
      coast(kinematics, fallback_behind_s_ + dt_s, settings_);
      return aiding_.report(kinematics);
    }
    const float held_s = std::min(dt_s, hold_left_s());
    auto [kinematics, q_wb] = bank_.forecast(held_, held_s);
    coast(kinematics, dt_s - held_s, settings_);
    Estimate estimate = aiding_.report(kinematics);
    estimate.has_attitude = dt_s <= held_s;
    estimate.q_wb = {q_wb.w(), q_wb.x(), q_wb.y(), q_wb.z()};
    return estimate;
  }

 private:
  [[nodiscard]] float time_until(std::int64_t time_ns) const {
    return now_ns_ ? std::max(seconds_between(*now_ns_, time_ns), 0.0F) : 0;
  }

  [[nodiscard]] float hold_left_s() const {
    return imu_ns_ && now_ns_ ? std::max(kLongestHoldS - seconds_between(*imu_ns_, *now_ns_), 0.0F)
                              : 0;
  }

  void start_at_stated_attitude() {
    if (!bank_.empty() || !aiding_.on_first_track() || hold_left_s() == 0) {
      return;
    }
    const float elapsed_s = aiding_.since_start_s(now_ns_.value_or(0));
    if (const auto attitude = stated_attitude(held_.force_b_mps2, elapsed_s, settings_)) {
      update_fallback();
      bank_.start(fallback_.belief, *attitude, settings_);
      fallback_lead_ = 0;
    }
  }

  void advance(std::int64_t time_ns) {
    const float dt_s = time_until(time_ns);
    const float held_s = std::min(dt_s, hold_left_s());
    now_ns_ = std::max(now_ns_.value_or(time_ns), time_ns);
    if (dt_s == 0 || !aiding_.has_fix()) {
      return;
    }
    fallback_behind_s_ += dt_s;
    if (bank_.empty()) {
      return;
    }
    bank_.integrate(held_, held_s);
    const bool imu_is_gone = held_s < dt_s;
    if (imu_is_gone || bank_.leader().stride.dt_s >= kCovarianceStepS) {
      bank_.propagate(aiding_, settings_);
    }
    if (imu_is_gone && !bank_.empty()) {
      copy_leader_to_fallback();
      fallback_behind_s_ = dt_s - held_s;
      bank_.clear();
    }
  }

  /// The fallback is brought up to date only when it is needed, and not at the IMU's rate.
  void update_fallback() {
    if (fallback_behind_s_ > 0) {
      coast(fallback_.belief, fallback_behind_s_, settings_);
      aiding_.age(fallback_, fallback_behind_s_);
      fallback_behind_s_ = 0;
    }
  }

  void copy_leader_to_fallback() {
    fallback_.belief = bank_.leader().hypothesis.belief;
    fallback_.belief.resize(state::kRangeOnlySize);
  }

  /// A one-sided cumulative sum, so that a good past does not excuse a bad present.
  void compare_with_fallback() {
    if (bank_.empty()) {
      return;
    }
    const Hypothesis& leader = bank_.leader().hypothesis;
    fallback_lead_ = std::max(
        fallback_lead_ + fallback_.log_likelihood - leader.log_likelihood - kAllowancePerRange,
        0.0F);
    const Vec3 apart_m =
        fallback_.belief.mean3(state::kPosition) - leader.belief.mean3(state::kPosition);
    if (fallback_lead_ > kImuDiscredited) {
      bank_.clear();
      aiding_.count_reset();
    } else if (fallback_lead_ == 0 && apart_m.norm() > kFallbackAstrayM) {
      copy_leader_to_fallback();
    }
  }

  Settings settings_;
  RangeAiding aiding_{settings_};
  HeadingBank bank_;
  Leveller leveller_;
  Hypothesis fallback_;
  float fallback_behind_s_ = 0;
  float fallback_lead_ = 0;
  ImuReading held_;
  std::optional<std::int64_t> imu_ns_;
  std::optional<std::int64_t> now_ns_;
};

Estimator* construct_eskf(void* storage, std::span<const float> values) {
  return new (storage) Eskf(read_settings(values));
}

}  // namespace

constexpr EstimatorInfo kEskf{
    .name = "eskf",
    .summary = "Tightly coupled error-state Kalman filter on an IMU and ranges",
    .needs_imu = true,
    .parameters = kParameters,
    .size_bytes = sizeof(Eskf),
    .construct = construct_eskf};

}  // namespace rangerig::fusion
