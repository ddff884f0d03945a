#include "tests/fusion/rig.h"

namespace rangerig::fusion {
namespace {

TEST_P(EitherEstimator, StartsWithinASecondUnderWay) {
  for (const double rate_hz : {1.5, 10.0, 50.0}) {
    for (const std::size_t anchor_count : {3, 4, 6}) {
      SCOPED_TRACE(testing::Message() << anchor_count << " anchors at " << rate_hz << " Hz");
      Rig rig(GetParam());
      rig.anchors.resize(anchor_count);
      rig.range_rate_hz = rate_hz;
      EXPECT_FALSE(rig.estimate().valid);
      rig.run(1);
      EXPECT_TRUE(rig.estimate().valid);
      rig.run(3);
      EXPECT_LT(rig.run(10).rmse_m, rate_hz < 2 ? 0.5 : 0.2);
    }
  }
}

TEST_P(EitherEstimator, WaitsForTheWholeRoundAfterALoneAnchor) {
  Rig rig(GetParam(), {{"start_x", 5}, {"start_y", -4}});
  rig.hear_all(false);
  rig.anchors[0].heard = true;
  rig.run(3);
  rig.hear_all(true);
  EXPECT_LT(rig.run(3).worst_m, 0.6);
}

TEST_P(EitherEstimator, TwoAnchorsAndARoughStartSuffice) {
  for (const double side : {-1.0, 1.0}) {
    Rig rig(GetParam(), {{"height", 1.2F}, {"start_x", 5}, {"start_y", 2 * side}});
    rig.walk.centre_m.y() = 5 * side;
    rig.place_anchors({{0, 0, 2}, {10, 0, 2}});
    rig.run(1);
    const Rig::Stretch stretch = rig.run(20);
    EXPECT_EQ(stretch.invalid_estimates, 0);
    EXPECT_LT(stretch.rmse_m, 0.3);
  }
}

TEST_P(EitherEstimator, LeavesTheWrongMirrorImageWhenAThirdAnchorAppears) {
  Rig rig(GetParam(), {{"start_x", 5}, {"start_y", -4}});
  rig.anchors.resize(3);
  rig.anchors[2].heard = false;
  EXPECT_GT(rig.run(5).rmse_m, 4);

  rig.hear_all(true);
  rig.run(3);
  EXPECT_LT(rig.run(5).worst_m, 0.4);
  EXPECT_GE(rig.estimate().resets, 1U);
}

TEST_P(EitherEstimator, AdmitsBeingLostAndFindsTheWayBack) {
  for (const double silence_s : {2.0, 6.0, 60.0}) {
    SCOPED_TRACE(silence_s);
    Rig rig(GetParam());
    rig.run(15);
    const double settled_sigma_m = rig.sigma_m();

    rig.hear_all(false);
    EXPECT_EQ(rig.run(silence_s).invalid_estimates, 0);
    EXPECT_GT(rig.sigma_m(), 2 * settled_sigma_m);
    EXPECT_LT(rig.error_m().head<2>().norm(), 4 * rig.sigma_m());

    rig.hear_all(true);
    EXPECT_EQ(rig.run(2).invalid_estimates, 0);
    EXPECT_LT(rig.run(5).worst_m, 0.3);
  }
}

TEST_P(EitherEstimator, RecoversFromLockOutWithOneReset) {
  Rig rig(GetParam());
  rig.run(10);
  ASSERT_EQ(rig.estimate().resets, 0U);

  rig.walk.centre_m += Point(-4, 3, 0);
  Rig::Stretch locked_out = rig.run(3);
  EXPECT_GT(locked_out.outcomes[Outcome::gated], 10);
  EXPECT_EQ(locked_out.invalid_estimates, 0);
  EXPECT_LT(rig.run(5).worst_m, 0.3);
  EXPECT_EQ(rig.estimate().resets, 1U);
}

TEST_P(EitherEstimator, RidesOutABlockedAnchorWithoutAReset) {
  for (const double excess_m : {0.5, 1.5, 10.0}) {
    Rig rig(GetParam());
    rig.run(10);
    rig.anchors[2].bias_m = excess_m;
    // The smallest excess is too like multipath to be refused, and partly gets through.
    EXPECT_LT(rig.run(10).rmse_m, excess_m < 1 ? 0.3 : 0.12) << excess_m;
    EXPECT_EQ(rig.estimate().resets, 0U) << excess_m;
  }
}

TEST_P(EitherEstimator, ShrugsOffWildRangesFromTheStart) {
  Rig rig(GetParam());
  rig.alter_range = [&](RangeSample& sample) {
    if (rig.random.uniform() < 0.2) {
      sample.range_m = rig.random.normal(100);
    }
  };
  rig.run(3);
  EXPECT_LT(rig.run(30).rmse_m, 0.12);
}

TEST_P(EitherEstimator, IsSoonBackAfterEveryRangeWasWrong) {
  for (const double offset_m : {0.0, 1.0, 3.0}) {
    Rig rig(GetParam());
    rig.run(10);
    bool spoilt = true;
    rig.alter_range = [&](RangeSample& sample) {
      sample.range_m +=
          spoilt ? static_cast<float>(offset_m + 3 * (rig.random.uniform() - 0.5)) : 0;
    };
    EXPECT_EQ(rig.run(5).invalid_estimates, 0);
    spoilt = false;
    rig.run(3);
    EXPECT_LT(rig.run(3).worst_m, 0.3) << offset_m;
  }
}

TEST_P(EitherEstimator, AStuckAnchorDoesNotPull) {
  Rig silent(GetParam());
  silent.anchors.resize(4);
  silent.run(10);
  silent.anchors[1].heard = false;

  Rig rig(GetParam());
  rig.anchors.resize(4);
  rig.run(10);
  float stuck_m = kUnset;
  rig.alter_range = [&](RangeSample& sample) {
    if (sample.anchor_id == 1) {
      stuck_m = std::isnan(stuck_m) ? sample.range_m : stuck_m;
      sample.range_m = stuck_m;
    }
  };
  Rig::Stretch stretch = rig.run(30);
  EXPECT_GE(stretch.outcomes[Outcome::repeated], 297);
  EXPECT_NEAR(stretch.rmse_m, silent.run(30).rmse_m, 0.01);
}

TEST_P(EitherEstimator, TrulyEqualRangesDoNotStarveIt) {
  Rig rig(GetParam());
  rig.walk = Walk::standing();
  rig.range_sigma_m = 0;
  rig.run(5);
  EXPECT_LT(rig.run(60).worst_m, 0.05);
  EXPECT_LT(rig.sigma_m(), 0.25);
  EXPECT_EQ(rig.estimate().resets, 0U);
}

TEST_P(EitherEstimator, LearnsAnOffsetThatAllRangesShare) {
  const auto rmse_m = [](const Overrides& overrides) {
    Rig rig(GetParam(), overrides);
    for (Rig::Anchor& anchor : rig.anchors) {
      anchor.bias_m = 0.6;
    }
    rig.run(20);
    return rig.run(20).rmse_m;
  };
  EXPECT_LT(rmse_m({}), 0.1);
  EXPECT_GT(rmse_m({{"range_offset_sigma", 0}, {"range_scale_sigma", 0}}), 0.15);
}

TEST_P(EitherEstimator, LearnsOneAnchorsOwnBias) {
  const auto rmse_m = [](float prior_m) {
    Rig rig(GetParam(), {{"anchor_bias_sigma", prior_m}, {"anchor_drift_sigma", 0.01F}});
    rig.anchors[0].bias_m = -0.3;
    rig.run(60);
    return rig.run(20).rmse_m;
  };
  EXPECT_LT(rmse_m(0.2F), 0.75 * rmse_m(0));
}

TEST_P(EitherEstimator, TracksAmongMovingPeers) {
  Rig rig(GetParam());
  rig.anchors = {{{0, 0, 1}, {0.5, 0, 0}},
                 {{12, 0, 2}, {0, 0.4, 0}},
                 {{10, 9, 0}, {-0.5, 0, 0}},
                 {{-1, 8, 2}, {0, -0.3, 0}}};
  rig.run(2);
  EXPECT_LT(rig.run(20).rmse_m, 0.15);
}

TEST_P(EitherEstimator, TakesMoreAnchorsThanItHasSlots) {
  Rig rig(GetParam());
  rig.anchors.clear();
  for (int index = 0; index < 48; ++index) {
    const double angle = 2.4 * index;
    rig.anchors.push_back({{5 + 9 * std::cos(angle), 4 + 9 * std::sin(angle), 3.0 * (index % 2)}});
  }
  rig.range_rate_hz = 5;
  rig.run(2);
  EXPECT_LT(rig.run(5).rmse_m, 0.08);

  for (int first = 0; first < 40; first += 3) {  // Now they come and go, six at a time.
    for (int index = 0; index < 48; ++index) {
      rig.anchors[index].heard = index >= first && index < first + 6;
    }
    EXPECT_LT(rig.run(3).rmse_m, 0.25) << first;
  }
  EXPECT_EQ(rig.estimate().resets, 0U);
}

TEST_P(EitherEstimator, EstimatesHeightAmongAnchorsAtSeveralLevels) {
  Rig rig(GetParam());
  rig.walk.centre_m.z() = 2.2;
  rig.run(10);
  EXPECT_LT(rig.run(20).height_rmse_m, 0.2);
  EXPECT_EQ(rig.estimate().height, HeightStatus::estimated);
}

TEST_P(EitherEstimator, CoplanarAnchorsDoNotSpoilTheHorizontal) {
  for (const double z : {0.0, 1.2, 3.0, 6.0}) {
    Rig rig(GetParam());
    rig.place_anchors({{0, 0, z}, {10, 0, z}, {10, 8, z}, {0, 8, z}});
    rig.run(5);
    EXPECT_LT(rig.run(60).rmse_m, 0.15) << z;
    EXPECT_EQ(rig.estimate().height, HeightStatus::unobservable);
  }
}

TEST_P(EitherEstimator, ReportsAndUsesAGivenHeight) {
  Rig rig(GetParam(), {{"height", 1.2F}});
  rig.walk.amplitude_m.z() = 0;
  rig.place_anchors({{0, 0, 6}, {10, 0, 6}, {5, 9, 6}});
  rig.run(1);
  EXPECT_LT(rig.run(20).rmse_m, 0.15);
  EXPECT_EQ(rig.estimate().height, HeightStatus::given);
  EXPECT_EQ(rig.estimate().position_w_m[2], 1.2F);
}

TEST_P(EitherEstimator, IgnoresTheClocksZeroTheIdsAndBeingRead) {
  Rig plain(GetParam());
  Rig moved(GetParam());
  moved.clock_zero_ns = -1'700'000'000'123'456'789;
  moved.alter_range = [&](RangeSample& sample) {
    sample.anchor_id = static_cast<std::uint16_t>(65535 - 977 * sample.anchor_id);
    static_cast<void>(moved.estimator().estimate_at(sample.time_ns + 1'000'000'000));
  };
  for (int second = 0; second < 10; ++second) {
    plain.run(1);
    moved.run(1);
    ASSERT_EQ(plain.estimate().position_w_m, moved.estimate().position_w_m);
    ASSERT_EQ(plain.estimate().position_cov_w_m2, moved.estimate().position_cov_w_m2);
  }
}

}  // namespace
}  // namespace rangerig::fusion
