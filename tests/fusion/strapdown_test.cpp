#include "fusion/inertial/strapdown.h"

#include <gtest/gtest.h>

#include "fusion/inertial/leveller.h"
#include "fusion/math/rotation.h"
#include "tests/fusion/jacobian.h"
#include "tests/fusion/random.h"
#include "tests/fusion/walk.h"

namespace rangerig::fusion {
namespace {

ImuReading reading_at(const Walk& walk, double t) {
  return {walk.rate_b_radps(t).cast<float>(), walk.force_b_mps2(t).cast<float>()};
}

TEST(Strapdown, FollowsClosedFormMotionForTenSeconds) {
  const Walk walk{.heading_rad = 2,
                  .mounting = Eigen::Quaterniond(0.2, 0.9, -0.3, 0.1).normalized(),
                  .lever_arm_b_m = {0.3, -0.2, 0.5}};
  const Vec3 accel_bias(0.2F, 0.1F, -0.3F);
  const Vec3 gyro_bias(0.01F, -0.02F, 0.03F);
  Belief belief;
  belief.resize(state::kInertialSize);
  belief.set_mean3(state::kLeverArm, walk.lever_arm_b_m.cast<float>());
  belief.set_mean3(state::kAccelBias, accel_bias);
  belief.set_mean3(state::kGyroBias, gyro_bias);
  Pose pose{walk.antenna_m(0).cast<float>(), walk.imu_velocity_mps(0).cast<float>(),
            walk.q_wb(0).cast<float>()};
  Stride stride;
  for (int step = 0; step < 1000; ++step) {
    const ImuReading ideal = reading_at(walk, 0.01 * (step + 0.5));
    integrate(pose, stride, belief,
              {ideal.rate_b_radps + gyro_bias, ideal.force_b_mps2 + accel_bias}, 0.01F);
  }
  EXPECT_LT((pose.position_w_m.cast<double>() - walk.antenna_m(10)).norm(), 0.005);
  EXPECT_LT((pose.velocity_w_mps.cast<double>() - walk.imu_velocity_mps(10)).norm(), 0.001);
  EXPECT_LT(pose.q_wb.cast<double>().angularDistance(walk.q_wb(10)), 1e-4);
}

/// Four steps from a random state, which one stride covers.
struct StrideCase {
  explicit StrideCase(std::uint32_t seed) {
    Random random(seed);
    const auto vector = [&](float sigma) {
      return Vec3{random.normal(sigma), random.normal(sigma), random.normal(sigma)};
    };
    belief.resize(state::kInertialSize);
    belief.set_mean3(state::kVelocity, vector(1));
    belief.set_mean3(state::kAccelBias, vector(0.2F));
    belief.set_mean3(state::kGyroBias, vector(0.02F));
    belief.set_mean3(state::kLeverArm, vector(0.3F));
    belief.mean(state::kImuDelay) = random.normal(0.05F);
    q_wb = rotation_by(vector(2));
    reading = {vector(0.5F), vector(6)};
  }

  Pose advance(const Belief& from, Stride& stride) const {
    Pose pose{from.mean3(state::kPosition), from.mean3(state::kVelocity),
              rotation_by(from.mean3(state::kAttitude)) * q_wb};
    for (int step = 0; step < 4; ++step) {
      integrate(pose, stride, from, reading, 0.005F);
    }
    return pose;
  }

  /// One state at the end, after another was nudged at the start.
  [[nodiscard]] float outcome(int row, int index, float nudge) const {
    Stride stride;
    Belief nudged = belief;
    nudged.mean(index) += nudge;
    const Pose pose = advance(nudged, stride);
    const Quat error = pose.q_wb * advance(belief, stride).q_wb.conjugate();
    nudged.set_mean3(state::kPosition, pose.position_w_m);
    nudged.set_mean3(state::kVelocity, pose.velocity_w_mps);
    nudged.set_mean3(state::kAttitude, 2 * error.vec());
    return nudged.mean(row);
  }

  /// With doubt about one state alone, its covariances afterwards are the transition's column.
  [[nodiscard]] float slope(int row, int index) const {
    Stride stride;
    advance(belief, stride);
    Belief spread = belief;
    spread.assign(index, belief.mean(index), 1);
    propagate(spread, stride);
    return spread.covariance(row, index);
  }

  Belief belief;
  Quat q_wb;
  ImuReading reading;
};

TEST(Strapdown, TransitionMatchesFiniteDifferences) {
  for (std::uint32_t seed = 1; seed <= 5; ++seed) {
    const StrideCase at(seed);
    for (int row = 0; row < state::kInertialSize; ++row) {
      SCOPED_TRACE(testing::Message() << "seed " << seed << ", row " << row);
      expect_jacobian(
          state::kInertialSize,
          [&](int index, float nudge) { return at.outcome(row, index, nudge); },
          [&](int index) { return at.slope(row, index); }, 2e-4F);
    }
  }
}

TEST(Leveller, FindsUpWhileTheBodySwings) {
  const Walk walk{
      .amplitude_m = {0.05, 0.05, 0.03}, .frequency_radps = {6, 12, 12}, .swing_rad = 2};
  Leveller leveller;
  EXPECT_FALSE(leveller.ready());
  for (int step = 0; step < 300; ++step) {
    leveller.add(reading_at(walk, 0.01 * (step + 0.5)), 0.01F);
  }
  ASSERT_TRUE(leveller.ready());
  const Vec3 up_b = (walk.q_wb(3).conjugate() * Point::UnitZ()).cast<float>();
  EXPECT_LT((leveller.q_wb() * up_b).head<2>().norm(), leveller.tilt_sigma_rad());
}

}  // namespace
}  // namespace rangerig::fusion
