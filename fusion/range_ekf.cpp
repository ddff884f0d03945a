#include "fusion/range_ekf.h"

#include <new>
#include <optional>

#include "fusion/math/elementary.h"
#include "fusion/ranging/range_aiding.h"

namespace rangerig::fusion {
namespace {

class RangeEkf final : public Estimator {
 public:
  explicit RangeEkf(const Settings& settings) : settings_(settings) {}

  void add_imu(const ImuSample& /*sample*/) override {}

  RangeUpdate add_range(const RangeSample& sample) override {
    if (const auto refusal = screen_range(sample, now_ns_)) {
      return {.outcome = *refusal};
    }
    const float dt_s = seconds_between(now_ns_.value_or(sample.time_ns), sample.time_ns);
    if (dt_s >= 0) {
      now_ns_ = sample.time_ns;
    }
    if (dt_s > 0 && aiding_.has_fix()) {
      coast(track_.belief, dt_s, settings_);
      aiding_.age(track_, dt_s);
    }
    const RangeUpdate update =
        aiding_.add(sample, std::max(-dt_s, 0.0F), std::array{&track_}).update;
    if (!track_.belief.sound()) {
      aiding_.rescue(track_.belief);
      return {.outcome = Outcome::starting};
    }
    return update;
  }

  [[nodiscard]] Estimate estimate_at(std::int64_t time_ns) const override {
    Kinematics kinematics = kinematics_of(track_.belief);
    coast(kinematics, std::max(seconds_between(now_ns_.value_or(time_ns), time_ns), 0.0F),
          settings_);
    return aiding_.report(kinematics);
  }

 private:
  Settings settings_;
  RangeAiding aiding_{settings_};
  Hypothesis track_;
  std::optional<std::int64_t> now_ns_;
};

Estimator* construct_range_ekf(void* storage, std::span<const float> values) {
  return new (storage) RangeEkf(read_settings(values));
}

}  // namespace

constexpr EstimatorInfo kRangeEkf{
    .name = "range-ekf",
    .summary = "Robust Kalman filter on ranges alone, which learns their biases",
    .needs_imu = false,
    .parameters = std::span(kParameters).first(kRangeOnlyParameterCount),
    .size_bytes = sizeof(RangeEkf),
    .construct = construct_range_ekf};

}  // namespace rangerig::fusion
