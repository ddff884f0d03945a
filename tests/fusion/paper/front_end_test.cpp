#include <gtest/gtest.h>

#include <utility>

#include "fusion/paper/front/rounds.h"
#include "tests/fusion/rig.h"

namespace rangerig::fusion::paper {
namespace {

/// The sizes of the epochs that ranges fall into. Each letter is a far end, and a space a pause.
std::vector<int> epoch_sizes(std::string_view turns, std::int64_t pause_ms) {
  Rounds rounds;
  std::vector<int> sizes;
  int size = 0;
  const auto close = [&] {
    rounds.close();
    if (size > 0) {
      sizes.push_back(std::exchange(size, 0));
    }
  };
  std::int64_t time_ns = 0;
  for (const char letter : turns) {
    if (letter == ' ') {
      time_ns += pause_ms * 1'000'000;
      continue;
    }
    const std::uint16_t id = static_cast<unsigned char>(letter);
    if (rounds.opens_round(id, time_ns)) {
      close();
    }
    rounds.note(id, time_ns);
    ++size;
    if (rounds.complete()) {
      close();
    }
  }
  return sizes;
}

TEST(Rounds, FallBackIntoStepAfterALoss) {
  EXPECT_EQ(epoch_sizes("abc abc ac abc bc abc abc", 100), (std::vector{3, 3, 2, 3, 3, 2, 3}));
}

TEST(Rounds, MakeRoomForNewcomers) {
  EXPECT_EQ(epoch_sizes("abc abc abcde abcde", 100), (std::vector{3, 3, 3, 2, 5}));
}

TEST(Rounds, GatherFarEndsThatTakeTurns) {
  EXPECT_EQ(epoch_sizes("a b a b a b", 50), (std::vector{2, 2, 2}));
}

TEST(Rounds, SeatsPassOnOnlyWhenTheirHoldersFallSilent) {
  Rounds rounds;
  for (std::uint16_t id = 1; id <= 3; ++id) {
    EXPECT_TRUE(rounds.note(id, 0));
  }
  EXPECT_FALSE(rounds.note(4, 0));
  EXPECT_TRUE(rounds.note(1, 1'000'000'000));
  EXPECT_FALSE(rounds.note(4, 1'000'000'000));
  EXPECT_TRUE(rounds.note(4, 1'500'000'000));
}

TEST(FrontEnd, FindsTheAttitudeAtAnyHeadingAndEitherWayUp) {
  for (const double heading_rad : {0.3, 2.0, 3.3, 5.0}) {
    for (const double roll_rad : {0.0, 1.5, 3.1}) {
      SCOPED_TRACE(testing::Message() << heading_rad << " " << roll_rad);
      Rig rig("vsmm-ekf");
      rig.walk.heading_rad = heading_rad;
      rig.walk.mounting = Eigen::AngleAxisd(roll_rad, Point::UnitX());
      rig.run(1);
      EXPECT_FALSE(rig.estimate().has_attitude);
      rig.run(40);
      ASSERT_TRUE(rig.estimate().has_attitude);
      EXPECT_LT(rig.attitude_error_rad(), 0.25);
    }
  }
}

TEST(FrontEnd, ItsAccelerationImprovesTheVelocityAndBridgesAGap) {
  Rig with("ifg", {{"accel_sigma", 0.3F}});
  Rig without("ifg", {{"accel_sigma", 0.3F}});
  without.imu_on = false;
  with.run(30);
  without.run(30);
  EXPECT_LT(with.run(20).velocity_rmse_mps, 0.75 * without.run(20).velocity_rmse_mps);
  with.hear_all(false);
  without.hear_all(false);
  EXPECT_LT(with.run(2).worst_m, 0.5 * without.run(2).worst_m);
}

TEST(FrontEnd, BringsSteepRangesIntoThePlane) {
  for (const float front_end : {1.0F, 0.0F}) {
    Rig rig("vsmm-ekf", {{"front_end", front_end}, {"height", 1.2F}});
    rig.walk = Walk::standing();
    rig.place_anchors({{3, 3, 5}, {10, 0, 5}, {10, 8, 5}, {4, 9, 5}});
    rig.run(3);
    const double rmse_m = rig.run(5).rmse_m;
    EXPECT_TRUE(front_end == 1 ? rmse_m < 0.1 : rmse_m > 0.5) << front_end << ": " << rmse_m;
  }
}

TEST(FrontEnd, AGivenStartGivesAnEstimateFromTheFirstSample) {
  for (const float front_end : {1.0F, 0.0F}) {
    const Rig rig("ins", {{"front_end", front_end},
                          {"start_x", 3},
                          {"start_y", 4},
                          {"start_vx", 1},
                          {"start_heading", 2},
                          {"height", 1.5F}});
    rig.estimator().add_imu({0, {}, {0, 0, 9.8F}});
    EXPECT_EQ(rig.estimate().position_w_m, (Float3{3, 4, 1.5F}));
    for (std::int64_t tick = 1; tick <= 100; ++tick) {
      rig.estimator().add_imu({tick * 10'000'000, {}, {0, 0, 9.8F}});
    }
    const Estimate later = rig.estimator().estimate_at(1'000'000'000);
    EXPECT_NEAR(later.position_w_m[0], 4, 1e-4);
    ASSERT_TRUE(later.has_attitude);
    EXPECT_NEAR(2 * std::atan2(later.q_wb[3], later.q_wb[0]), 2, 1e-4);
  }
}

/// For the estimators that use ranges.
class AidedPaperEstimator : public testing::TestWithParam<const char*> {};

TEST_P(AidedPaperEstimator, TracksFromAnUnknownStart) {
  Rig rig(GetParam());
  rig.run(3);
  const Rig::Stretch stretch = rig.run(20);
  EXPECT_LT(stretch.rmse_m, 0.12);
  EXPECT_EQ(stretch.invalid_estimates, 0);
  EXPECT_EQ(rig.estimate().resets, 0U);
}

TEST_P(AidedPaperEstimator, IsGuardedAgainstWildRanges) {
  Rig rig(GetParam());
  rig.run(5);
  rig.alter_range = [&](RangeSample& sample) {
    sample.range_m += rig.random.uniform() < 0.05 ? 20.0F : 0.0F;
  };
  Rig::Stretch stretch = rig.run(20);
  EXPECT_GT(stretch.outcomes[Outcome::gated], 30);
  EXPECT_LT(stretch.worst_m, 0.4);
}

TEST_P(AidedPaperEstimator, GoesOnWithTheAnchorsThatAreLeft) {
  Rig rig(GetParam());
  rig.run(5);
  rig.anchors[0].heard = rig.anchors[1].heard = false;
  rig.run(3);
  EXPECT_LT(rig.run(10).rmse_m, 0.2);
}

TEST_P(AidedPaperEstimator, RecoversFromASilenceAndFromAFalseStart) {
  Rig rig(GetParam(), {{"start_x", -20}, {"start_y", 30}, {"start_sigma", 0.01F}});
  rig.run(4);
  EXPECT_LT(rig.run(5).worst_m, 0.3);
  const double settled_sigma_m = rig.sigma_m();
  rig.hear_all(false);
  rig.run(20);
  EXPECT_GT(rig.sigma_m(), 10 * settled_sigma_m);
  rig.hear_all(true);
  rig.run(3);
  EXPECT_LT(rig.run(5).worst_m, 0.3);
}

INSTANTIATE_TEST_SUITE_P(Paper, AidedPaperEstimator,
                         testing::Values("kf", "ekf", "vsmm-ekf", "pf", "vsmm-pf", "fg", "ifg"));

}  // namespace
}  // namespace rangerig::fusion::paper
