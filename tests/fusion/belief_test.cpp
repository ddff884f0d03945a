#include "fusion/state/belief.h"

#include <gtest/gtest.h>

#include "fusion/state/motion.h"

namespace rangerig::fusion {
namespace {

TEST(Belief, UpdatesAsWorkedByHand) {
  Belief belief;
  belief.assign(0, 1, 4);
  belief.assign(1, 2, 1);
  belief.shear(0, std::array{Term{1, 2}});  // The covariance becomes [8 2; 2 1].
  const Belief::Projection sum = belief.project(std::array{Term{0, 1}, Term{1, 1}});
  EXPECT_FLOAT_EQ(sum.variance, 13);

  belief.correct(sum, 8, 3);  // The gain is (10, 3) / 16.
  EXPECT_FLOAT_EQ(belief.mean(0), 6);
  EXPECT_FLOAT_EQ(belief.mean(1), 3.5F);
  EXPECT_FLOAT_EQ(belief.variance(0), 1.75F);
  EXPECT_FLOAT_EQ(belief.covariance(0, 1), 0.125F);
  EXPECT_EQ(belief.covariance(1, 0), belief.covariance(0, 1));
}

TEST(Belief, DroppedStatesComeBackEmpty) {
  Belief belief;
  belief.resize(state::kInertialSize);
  belief.assign(state::kImuDelay, 1, 1);
  belief.shear(0, std::array{Term{state::kImuDelay, 1}});
  belief.resize(state::kRangeOnlySize);
  belief.resize(state::kInertialSize);
  EXPECT_EQ(belief.mean(state::kImuDelay), 0);
  EXPECT_EQ(belief.covariance(state::kImuDelay, 0), 0);
}

TEST(Belief, KnowsWhenItHasBrokenDown) {
  Belief belief;
  EXPECT_TRUE(belief.sound());
  belief.assign(3, kUnset, 1);
  EXPECT_FALSE(belief.sound());
  belief.assign(3, 0, -1);
  EXPECT_FALSE(belief.sound());
}

TEST(Coasting, OneLongStepEqualsManyShortOnes) {
  const Settings settings = read_settings({});
  Belief stepped;
  for (int axis = 0; axis < 3; ++axis) {
    stepped.assign(state::kVelocity + axis, 1, 0.04F);
  }
  Belief leapt = stepped;
  Kinematics forecast = kinematics_of(stepped);
  for (int step = 0; step < 300; ++step) {
    coast(stepped, 0.01F, settings);
  }
  coast(leapt, 3, settings);
  coast(forecast, 3, settings);

  const Kinematics expected = kinematics_of(stepped);
  for (const Kinematics& actual : {kinematics_of(leapt), forecast}) {
    EXPECT_TRUE(actual.position_w_m.isApprox(expected.position_w_m, 1e-3F));
    EXPECT_TRUE(actual.position_cov_m2.isApprox(expected.position_cov_m2, 1e-3F));
    EXPECT_TRUE(actual.cross_cov_m2ps.isApprox(expected.cross_cov_m2ps, 1e-3F));
    EXPECT_TRUE(actual.velocity_var_m2ps2.isApprox(expected.velocity_var_m2ps2, 1e-3F));
  }
}

}  // namespace
}  // namespace rangerig::fusion
