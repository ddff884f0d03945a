#include <numbers>

#include "tests/fusion/rig.h"

namespace rangerig::fusion {
namespace {

TEST(Eskf, FindsItsAttitudeFromAnyMountingAndHeading) {
  for (std::uint32_t seed = 0; seed < 24; ++seed) {
    SCOPED_TRACE(seed);
    Rig rig("eskf", {}, seed);
    rig.walk.heading_rad = 0.27 * seed;
    rig.walk.mounting =
        Eigen::AngleAxisd(std::numbers::pi / 2 * (seed % 4), Point(1, seed % 3, 0).normalized());
    rig.skip(seed);
    rig.run(1);
    EXPECT_LT(rig.run(20).rmse_m, 0.1);
    EXPECT_TRUE(rig.estimate().has_attitude);
    EXPECT_LT(rig.attitude_error_rad(), 0.1);
    EXPECT_EQ(rig.estimate().resets, 0U);
  }
}

TEST(Eskf, FindsItsHeadingAfterALongStandstill) {
  for (std::uint32_t seed = 0; seed < 4; ++seed) {
    SCOPED_TRACE(seed);
    Rig rig("eskf", {}, seed);
    rig.walk = Walk::standing();
    rig.walk.heading_rad = 1.7 * seed;
    rig.run(200);
    // The sines cross zero here, so the walk sets off from where it stood.
    rig.skip(64 * std::numbers::pi - rig.time_s());
    rig.walk.amplitude_m = {3, 1.5, 0};
    rig.walk.frequency_radps = {0.5, 1, 0};
    rig.run(20);
    EXPECT_LT(rig.run(10).rmse_m, 0.1);
    EXPECT_LT(rig.attitude_error_rad(), 0.15);
  }
}

TEST(Eskf, BeatsRangesAloneAtEveryImuRate) {
  Rig without("range-ekf");
  without.run(20);
  const Rig::Stretch reference = without.run(20);
  for (const double rate_hz : {10.0, 100.0, 819.2}) {
    Rig rig("eskf");
    rig.imu_rate_hz = rate_hz;
    rig.run(20);
    const Rig::Stretch stretch = rig.run(20);
    EXPECT_LT(stretch.rmse_m, 0.7 * reference.rmse_m) << rate_hz;
    EXPECT_LT(stretch.velocity_rmse_mps, 0.4 * reference.velocity_rmse_mps) << rate_hz;
  }
}

TEST(Eskf, LearntImuBiasesCarryItThroughAGap) {
  const auto worst_m = [](const Overrides& overrides) {
    Rig rig("eskf", overrides);
    rig.accel_bias_mps2 = {0.3, -0.3, 0.4};
    rig.gyro_bias_radps = {0.015, -0.015, 0.01};
    rig.run(60);
    rig.hear_all(false);
    return rig.run(3).worst_m;
  };
  EXPECT_LT(worst_m({}), 0.3);
  EXPECT_GT(worst_m({{"accel_bias_sigma", 0}, {"gyro_bias_sigma", 0}}), 0.6);
}

TEST(Eskf, UsesAGivenLeverArmAndLearnsAnUnknownOne) {
  const auto velocity_rmse_mps = [](const Overrides& overrides) {
    Rig rig("eskf", overrides);
    rig.walk.lever_arm_b_m = {0.4, -0.3, 0.6};
    rig.run(40);
    return rig.run(20).velocity_rmse_mps;
  };
  EXPECT_LT(velocity_rmse_mps({{"lever_arm_x", 0.4F},
                               {"lever_arm_y", -0.3F},
                               {"lever_arm_z", 0.6F},
                               {"lever_arm_sigma", 0}}),
            0.07);
  EXPECT_LT(velocity_rmse_mps({{"lever_arm_sigma", 0.5F}}), 0.07);
  EXPECT_GT(velocity_rmse_mps({{"lever_arm_sigma", 0}}), 0.14);
}

TEST(Eskf, LearnsHowLateTheImuIs) {
  const auto velocity_rmse_mps = [](float prior_s) {
    Rig rig("eskf", {{"imu_delay_sigma", prior_s}});
    rig.imu_delay_s = 0.15;
    rig.run(60);
    return rig.run(20).velocity_rmse_mps;
  };
  EXPECT_LT(velocity_rmse_mps(0.1F), 0.7 * velocity_rmse_mps(0));
}

TEST(Eskf, TracksBeforeDuringAndAfterTheImu) {
  Rig rig("eskf");
  rig.imu_on = false;
  rig.run(1);
  for (const bool imu_on : {false, true, false, true}) {
    rig.imu_on = imu_on;
    EXPECT_LT(rig.run(10).worst_m, 0.3);
    EXPECT_EQ(rig.estimate().has_attitude, imu_on);
  }
  EXPECT_LT(rig.attitude_error_rad(), 0.15);
  EXPECT_EQ(rig.estimate().resets, 0U);
}

TEST(Eskf, KeepsItsAttitudeThroughAFewLostSamples) {
  Rig rig("eskf");
  rig.run(20);
  rig.imu_on = false;
  rig.run(0.2);
  rig.imu_on = true;
  rig.run(0.1);
  EXPECT_TRUE(rig.estimate().has_attitude);
  EXPECT_LT(rig.attitude_error_rad(), 0.1);
}

TEST(Eskf, RealignsAfterAStepInTheImusBias) {
  Rig rig("eskf");
  rig.run(20);
  rig.accel_bias_mps2.x() += 3;
  EXPECT_LT(rig.run(5).worst_m, 1);
  EXPECT_GE(rig.estimate().resets, 1U);
  rig.accel_bias_mps2.x() -= 3;
  rig.run(3);
  EXPECT_LT(rig.run(10).worst_m, 0.3);
}

TEST(Eskf, DoesWithoutAnImuThatDoesNotReadGravity) {
  Rig rig("eskf");
  rig.accel_bias_mps2.z() = -9;
  rig.run(1);
  EXPECT_LT(rig.run(10).rmse_m, 0.15);
  EXPECT_FALSE(rig.estimate().has_attitude);
}

}  // namespace
}  // namespace rangerig::fusion
