#include <gtest/gtest.h>

#include <limits>

#include "tests/fusion/rig.h"

namespace rangerig::fusion::paper {
namespace {

/// Each of the eight, with the front end on and off. `Rig::run` checks every estimate for sense.
class AnyPaperEstimator : public testing::TestWithParam<std::tuple<const char*, float>> {
 protected:
  static const char* name() { return std::get<0>(GetParam()); }

  static Overrides with(Overrides overrides) {
    overrides.emplace("front_end", std::get<1>(GetParam()));
    if (std::string_view(name()).ends_with("pf")) {
      overrides.emplace("particles", 203);
    }
    return overrides;
  }
};

TEST_P(AnyPaperEstimator, StaysFiniteWithNoRangesALineOfAnchorsOrZeroRange) {
  const Point here_m = Walk().centre_m;
  for (const std::vector<Point>& anchors_m :
       {std::vector<Point>{{0, 4, 1.2}, {9, 4, 1.2}, {12, 4, 1.2}},
        {here_m, {0, 4, 1.2}, {5, 9, 1.2}},
        {here_m, here_m, here_m},
        {here_m}}) {
    Rig rig(name(), with({{"start_x", 5}, {"start_y", 4}}));
    rig.walk = Walk::standing();
    rig.range_sigma_m = 0;
    rig.place_anchors(anchors_m);
    EXPECT_EQ(rig.run(5).invalid_estimates, 0);
    rig.hear_all(false);
    EXPECT_EQ(rig.run(5).invalid_estimates, 0);
  }
}

TEST_P(AnyPaperEstimator, StaysFiniteWithEachParameterAtItsBounds) {
  for (const Parameter& parameter : find_estimator(name())->parameters) {
    for (const float value : {parameter.lowest, parameter.highest}) {
      SCOPED_TRACE(testing::Message() << parameter.name << " = " << value);
      Rig rig(name(), with({{parameter.name, value}, {"start_x", 5}, {"start_y", 4}}));
      EXPECT_EQ(rig.run(1.5).invalid_estimates, 0);
    }
  }
}

TEST_P(AnyPaperEstimator, IsUnchangedByImpossibleSamplesAndByBeingRead) {
  Rig clean(name(), with({}));
  Rig abused(name(), with({}));
  clean.run(2);
  abused.run(2);
  const std::int64_t now_ns = abused.clock_ns();
  for (const float bad : {kUnset, std::numeric_limits<float>::infinity(), -1e30F}) {
    EXPECT_EQ(abused.estimator().add_range({.time_ns = now_ns, .range_m = bad}).outcome,
              Outcome::invalid);
    abused.estimator().add_imu({now_ns + 1, {bad, 0, 0}, {0, 0, 9.8F}});
    abused.estimator().add_imu({now_ns + 1, {}, {0, bad, 9.8F}});
  }
  EXPECT_EQ(abused.estimator().add_range({.time_ns = 0, .range_m = 5}).outcome, Outcome::too_old);
  abused.estimator().add_imu({0, {1, 2, 3}, {4, 5, 6}});
  expect_sane(abused.estimator().estimate_at(std::numeric_limits<std::int64_t>::max()));
  clean.run(1);
  abused.run(1);
  EXPECT_EQ(abused.estimate().position_w_m, clean.estimate().position_w_m);
}

TEST_P(AnyPaperEstimator, SurvivesRandomSamplesAndTracksAgain) {
  for (std::uint32_t seed = 1; seed <= 6; ++seed) {
    SCOPED_TRACE(seed);
    Rig rig(name(), with({}), seed);
    rig.run(2 * (seed % 2));
    const auto any = [&] { return rig.random.normal(std::exp(rig.random.normal(4))); };
    const double far_ends = seed % 3 == 0 ? 50 : 4;
    for (int step = 0; step < 1000 && !HasFailure(); ++step) {
      rig.skip(step % 3 == 0 ? 0 : std::abs(any()) * 1e-3);
      rig.estimator().add_imu(
          {rig.clock_ns(), {any(), any(), any()}, {any(), any(), 9.8F + any()}});
      rig.estimator().add_range({rig.clock_ns() - (step % 7 == 0 ? 100'000'000 : 0),
                                 static_cast<std::uint16_t>(far_ends * rig.random.uniform()),
                                 {any(), any(), any()},
                                 any(),
                                 any(),
                                 any()});
      if (rig.estimate().valid) {
        expect_sane(rig.estimate());
      }
    }
    rig.skip(seed == 1 ? 86400 : 0);
    rig.run(10);
    const double rmse_m = rig.run(3).rmse_m;
    const bool can_recover = std::get<1>(GetParam()) == 1 && std::string_view(name()) != "ins";
    EXPECT_LT(rmse_m, can_recover ? 0.3 : 1e10);
  }
}

INSTANTIATE_TEST_SUITE_P(Paper, AnyPaperEstimator,
                         testing::Combine(testing::Values("ins", "kf", "ekf", "vsmm-ekf", "pf",
                                                          "vsmm-pf", "fg", "ifg"),
                                          testing::Values(0.0F, 1.0F)));

}  // namespace
}  // namespace rangerig::fusion::paper
