#pragma once

#include <gtest/gtest.h>

#include <cstddef>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "fusion/registry.h"
#include "tests/fusion/random.h"
#include "tests/fusion/walk.h"

namespace rangerig::fusion {

using Overrides = std::map<std::string_view, float>;

/// An estimator among simulated sensors, on virtual time. The public members may be changed
/// between one stretch and the next.
class Rig {
 public:
  struct Anchor {
    Point position_m;
    Point velocity_mps = Point::Zero();
    double bias_m = 0;
    bool heard = true;
  };

  /// What happened during one call of `run`. Errors are of valid estimates, on a 20 Hz grid.
  struct Stretch {
    double rmse_m = 0;  ///< Horizontal, as is the next.
    double worst_m = 0;
    double height_rmse_m = 0;
    double velocity_rmse_mps = 0;
    int invalid_estimates = 0;
    std::map<Outcome, int> outcomes;
  };

  explicit Rig(std::string_view name, const Overrides& overrides = {}, std::uint32_t seed = 1);

  /// Also fails the test if any estimate is not finite, or has an impossible covariance.
  Stretch run(double duration_s);

  /// Lets time pass with no samples at all.
  void skip(double duration_s);

  void hear_all(bool heard);
  void place_anchors(const std::vector<Point>& positions_m);

  [[nodiscard]] Estimator& estimator() const { return *estimator_; }
  [[nodiscard]] std::int64_t clock_ns() const { return clock_zero_ns + now_ns_; }
  [[nodiscard]] double time_s() const { return static_cast<double>(now_ns_) * 1e-9; }
  [[nodiscard]] Estimate estimate() const { return estimator_->estimate_at(clock_ns()); }
  [[nodiscard]] Point error_m() const;
  [[nodiscard]] double sigma_m() const;
  [[nodiscard]] double attitude_error_rad() const;

  Walk walk;
  std::vector<Anchor> anchors;
  std::int64_t clock_zero_ns = 0;
  double range_rate_hz = 10;  ///< For each anchor; they take turns.
  double range_sigma_m = 0.05;
  double imu_rate_hz = 100;
  bool imu_on = true;
  double imu_delay_s = 0;
  double accel_noise_density = 0.005;
  double gyro_noise_density = 0.0005;
  Point accel_bias_mps2{0.1, -0.05, 0.15};
  Point gyro_bias_radps{0.004, -0.006, 0.005};
  std::function<void(RangeSample&)> alter_range = [](RangeSample&) {};
  Random random;

 private:
  void feed_imu();
  void feed_range(Stretch& stretch);

  std::vector<std::max_align_t> storage_;
  Estimator* estimator_;
  std::int64_t now_ns_ = 0;
  std::int64_t next_imu_ns_ = 0;
  std::int64_t next_range_ns_ = 0;
  std::size_t turn_ = 0;
};

void expect_sane(const Estimate& estimate);

/// For stories that both estimators must live through.
class EitherEstimator : public testing::TestWithParam<const char*> {};

}  // namespace rangerig::fusion
