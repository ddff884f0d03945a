#include <fmt/core.h>

#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

struct Limit {
  const char* estimator;
  double position_m;
  double velocity_mps;
};

class PaperScenarios : public Workspace {
 protected:
  /// With no --set, as a mean over a few seeds.
  void expect_within(const std::string& scenario, const std::vector<Limit>& limits) {
    constexpr int kSeeds = 4;
    for (int seed = 1; seed <= kSeeds; ++seed) {
      ok(fmt::format("simulate walk{0} --scenario {1} --seed {0}", seed, scenario));
    }
    for (const Limit& limit : limits) {
      SCOPED_TRACE(limit.estimator);
      double position_m = 0;
      double velocity_mps = 0;
      for (int seed = 1; seed <= kSeeds; ++seed) {
        const Result result =
            ok(fmt::format("run walk{} --json --estimator {}", seed, limit.estimator));
        EXPECT_EQ(result.number("/score/coverage"), 1);
        position_m += result.number("/score/horizontal_rmse_m") / kSeeds;
        velocity_mps += result.number("/score/velocity_rmse_mps") / kSeeds;
      }
      EXPECT_LE(position_m, limit.position_m);
      EXPECT_LE(velocity_mps, limit.velocity_mps);
    }
  }
};

// The limits are the figures of Li et al. (2022), except that `ifg` is held to better.
TEST_F(PaperScenarios, TheNormalSceneIsAtOrBelowThePublishedFigures) {
  expect_within(
      "li2022-normal",
      {{"kf", 0.097, 0.351}, {"ekf", 0.095, 0.342}, {"fg", 0.081, 0.208}, {"pf", 0.077, 0.145}});
}

TEST_F(PaperScenarios, TheComplexSceneIsAtOrBelowThePublishedFigures) {
  expect_within("li2022-complex",
                {{"vsmm-ekf", 0.087, 0.335}, {"vsmm-pf", 0.071, 0.144}, {"ifg", 0.055, 0.05}});
}

using PaperOnRealWalks = RealData;

TEST_F(PaperOnRealWalks, TheFrontEndKeepsEachUnderHalfAMetre) {
  int walks = 0;
  for (const std::string& line : split(read("data/walks/baselines.csv"), '\n')) {
    const std::vector<std::string> cells = split(line, ',');  // walk, tag, imu
    if (cells[2] != "yes") {
      continue;
    }
    ++walks;
    ok(fmt::format("import {0} data/walks/{0}", cells[0]));
    for (const char* estimator : {"ifg", "vsmm-ekf", "vsmm-pf"}) {
      SCOPED_TRACE(cells[0] + " " + estimator);
      const Result result =
          ok(fmt::format("run {} --json --tag {} --estimator {}", cells[0], cells[1], estimator));
      EXPECT_LT(result.number("/score/horizontal_rmse_m"), 0.5);
      EXPECT_GE(result.number("/score/coverage"), 0.99);
    }
  }
  EXPECT_GT(walks, 0);
}

}  // namespace
}  // namespace rangerig::testing
