#include <gmock/gmock.h>

#include "tests/fusion/rig.h"

namespace rangerig::fusion {
namespace {

/// Normalised estimation errors squared, for each degree of freedom: 1 if the covariance is honest.
struct Nees {
  double position = 0;
  double velocity = 0;
};

constexpr int kSeeds = 30;
constexpr int kLooks = 10;

Nees nees_of(const Rig& rig) {
  const Estimate estimate = rig.estimate();
  const auto [xx, xy, xz, yy, yz, zz] = estimate.position_cov_w_m2;
  Eigen::Matrix3d covariance;
  covariance << xx, xy, xz, xy, yy, yz, xz, yz, zz;
  const Point error_m = rig.error_m();
  const Point error_mps =
      to_point(estimate.velocity_w_mps) - rig.walk.antenna_velocity_mps(rig.time_s());
  return {error_m.dot(covariance.inverse() * error_m) / 3,
          error_mps.cwiseAbs2().cwiseQuotient(to_point(estimate.velocity_var_w_m2ps2)).mean()};
}

/// Gives the rig range errors drawn from the default model's main parts.
void draw_range_errors(Rig& rig) {
  rig.range_sigma_m = 0.06;
  const double offset_m = 0.2 * rig.random.normal();
  for (Rig::Anchor& anchor : rig.anchors) {
    anchor.bias_m = offset_m + 0.03 * rig.random.normal();
  }
  std::vector<float> drift_m(rig.anchors.size());
  for (float& value : drift_m) {
    value = rig.random.normal(0.05F);
  }
  rig.alter_range = [&rig, drift_m, scale = rig.random.normal(0.01F)](RangeSample& sample) mutable {
    const float keep = std::exp(-0.1F / 3);
    float& drift = drift_m[sample.anchor_id];
    drift = keep * drift + rig.random.normal(0.05F * std::sqrt(1 - keep * keep));
    sample.range_m += drift + scale * sample.range_m;
  };
}

void draw_imu_errors(Rig& rig) {
  rig.accel_noise_density = 0.03;
  rig.gyro_noise_density = 0.002;
  rig.imu_delay_s = 0.05 * rig.random.normal();
  for (int axis = 0; axis < 3; ++axis) {
    rig.accel_bias_mps2[axis] = 0.3 * rig.random.normal();
    rig.gyro_bias_radps[axis] = 0.01 * rig.random.normal();
    rig.walk.lever_arm_b_m[axis] = 0.1 * rig.random.normal();
  }
}

Nees mean_nees(std::string_view name, const Walk& walk) {
  Nees mean;
  for (int seed = 0; seed < kSeeds; ++seed) {
    Rig rig(name, {}, seed);
    rig.walk = walk;
    rig.walk.heading_rad = seed;
    draw_range_errors(rig);
    draw_imu_errors(rig);
    rig.run(10);
    for (int look = 0; look < kLooks; ++look) {
      rig.run(2);
      const Nees nees = nees_of(rig);
      mean.position += nees.position / (kSeeds * kLooks);
      mean.velocity += nees.velocity / (kSeeds * kLooks);
    }
  }
  testing::Test::RecordProperty("position_nees", std::to_string(mean.position));
  testing::Test::RecordProperty("velocity_nees", std::to_string(mean.velocity));
  return mean;
}

auto between(double lowest, double highest) {
  return testing::AllOf(testing::Gt(lowest), testing::Lt(highest));
}

TEST(Consistency, EskfKnowsItsOwnError) {
  const Nees nees = mean_nees("eskf", {});
  EXPECT_THAT(nees.position, between(0.7, 1.3));
  EXPECT_THAT(nees.velocity, between(0.7, 1.3));
}

// Its motion noise leaves room for a brisker walk than this one, so it may err towards caution.
TEST(Consistency, RangeEkfKnowsItsOwnError) {
  const Nees nees = mean_nees("range-ekf", {});
  EXPECT_THAT(nees.position, between(0.6, 1.3));
  EXPECT_THAT(nees.velocity, between(0.4, 1.3));
}

}  // namespace
}  // namespace rangerig::fusion
