#include <limits>

#include "tests/fusion/rig.h"

namespace rangerig::fusion {
namespace {

constexpr float kInfinity = std::numeric_limits<float>::infinity();

TEST_P(EitherEstimator, ImpossibleAndStaleSamplesChangeNothing) {
  Rig clean(GetParam());
  Rig abused(GetParam());
  clean.run(5);
  abused.run(5);

  Estimator& estimator = abused.estimator();
  const std::int64_t now_ns = abused.clock_ns();
  for (const float bad : {kUnset, kInfinity, -kInfinity, 1e30F, -1e30F}) {
    for (const RangeSample& sample :
         {RangeSample{.time_ns = now_ns, .range_m = bad},
          RangeSample{.time_ns = now_ns, .anchor_w_m = {0, bad, 0}, .range_m = 5},
          RangeSample{.time_ns = now_ns, .anchor_sigma_m = bad, .range_m = 5}}) {
      EXPECT_EQ(estimator.add_range(sample).outcome, Outcome::invalid);
    }
    estimator.add_imu({now_ns + 1, {bad, 0, 0}, {0, 0, 9.8F}});
    estimator.add_imu({now_ns + 1, {0, 0, 0}, {0, 0, bad}});
  }
  EXPECT_EQ(estimator.add_range({.time_ns = now_ns - 1'000'000'000, .range_m = 5}).outcome,
            Outcome::too_old);
  estimator.add_imu({now_ns - 1'000'000'000, {1, 2, 3}, {4, 5, 6}});
  estimator.add_imu({now_ns, {1, 2, 3}, {4, 5, 6}});

  clean.run(1);
  abused.run(1);
  EXPECT_EQ(abused.estimate().position_w_m, clean.estimate().position_w_m);
}

TEST_P(EitherEstimator, ASlightlyLateRangeCountsForItsOwnInstant) {
  Rig rig(GetParam());
  rig.alter_range = [&](RangeSample& sample) {
    if (sample.anchor_id % 2 == 1) {
      sample.time_ns -= 200'000'000;
      const Point away_m = rig.walk.antenna_m(rig.time_s() - 0.2) - to_point(sample.anchor_w_m);
      sample.range_m = static_cast<float>(away_m.norm());
    }
  };
  rig.run(5);
  Rig::Stretch stretch = rig.run(20);
  EXPECT_EQ(stretch.outcomes[Outcome::too_old], 0);
  EXPECT_LT(stretch.rmse_m, 0.1);
}

TEST_P(EitherEstimator, OneAnchorGivesNoFix) {
  Rig rig(GetParam());
  rig.anchors.resize(1);
  EXPECT_EQ(rig.run(5).invalid_estimates, 100);
}

TEST_P(EitherEstimator, StaysFiniteOnALineOfAnchorsAndAtZeroRange) {
  Rig rig(GetParam());
  rig.walk = Walk::standing();
  rig.range_sigma_m = 0;
  rig.place_anchors({rig.walk.centre_m, {0, 4, 1.2}, {9, 4, 1.2}});
  rig.run(1);
  EXPECT_LT(rig.run(30).rmse_m, 0.3);
}

TEST_P(EitherEstimator, OutlastsMinutesWithASingleAnchor) {
  Rig rig(GetParam());
  rig.run(5);
  rig.hear_all(false);
  rig.anchors[0].heard = true;
  EXPECT_EQ(rig.run(200).invalid_estimates, 0);
  rig.hear_all(true);
  rig.run(3);
  EXPECT_LT(rig.run(5).worst_m, 0.3);
}

TEST_P(EitherEstimator, ResumesAfterADayOfNothing) {
  Rig rig(GetParam());
  rig.run(5);
  expect_sane(rig.estimator().estimate_at(std::numeric_limits<std::int64_t>::max()));
  rig.skip(86400);
  EXPECT_EQ(rig.run(1).invalid_estimates, 0);
  EXPECT_LT(rig.run(5).worst_m, 0.3);
}

TEST_P(EitherEstimator, SurvivesRandomSamplesAndTracksAgain) {
  for (std::uint32_t seed = 1; seed <= 20; ++seed) {
    SCOPED_TRACE(seed);
    Rig rig(GetParam(), {}, seed);
    rig.run(2 * (seed % 2));
    const auto any = [&] { return rig.random.normal(std::exp(rig.random.normal(3))); };
    for (int step = 0; step < 1000 && !HasFailure(); ++step) {
      rig.skip(step % 3 == 0 ? 0 : std::abs(any()) * 1e-3);
      rig.estimator().add_imu(
          {rig.clock_ns(), {any(), any(), any()}, {any(), any(), 9.8F + any()}});
      rig.estimator().add_range({rig.clock_ns(),
                                 static_cast<std::uint16_t>(50 * rig.random.uniform()),
                                 {any(), any(), any()},
                                 any(),
                                 any(),
                                 any()});
      if (rig.estimate().valid) {
        expect_sane(rig.estimate());
      }
    }
    rig.run(10);
    EXPECT_LT(rig.run(5).rmse_m, 0.3);
  }
}

}  // namespace
}  // namespace rangerig::fusion
