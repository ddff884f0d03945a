#include <fmt/core.h>

#include "tests/hil/scenes.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

class Smoothing : public Workspace {
 protected:
  void simulate_hall() { ok("simulate walk --scenario hall-walk --set duration_s=60"); }

  /// The run is called `r`.
  double error_m(const std::string& options) {
    const Result run = ok("run walk --as r --replace --json " + options);
    EXPECT_EQ(run.number("/score/non_finite_estimates"), 0);
    EXPECT_GT(run.number("/score/coverage"), 0.99);
    return run.number("/score/horizontal_rmse_m");
  }
};

TEST_F(Smoothing, BeatsTheInertialFilterAndRepeatsItself) {
  simulate_hall();
  const double filter_m = error_m("--estimator eskf");
  EXPECT_LT(error_m("--estimator smoother"), filter_m);
  ok("run r --as again");
  EXPECT_EQ(digest("again"), digest("r"));
}

TEST_F(Smoothing, BeatsTheRangeFilterWithNoImu) {
  write("s.toml", "duration_s = 40\n" + kCircle + kFourAnchors);
  ok("simulate walk --scenario s.toml");
  const double filter_m = error_m("--estimator range-ekf");
  EXPECT_LT(error_m("--estimator smoother"), 0.8 * filter_m);
}

TEST_F(Smoothing, ShortWindowsGiveEveryAnswerAndNearlyTheSameError) {
  simulate_hall();
  const std::string counts = "SELECT (SELECT count(*) FROM estimates), count(*) FROM updates";
  const double whole_m = error_m("--estimator smoother");
  const std::string whole = query(counts, 2);
  EXPECT_NEAR(error_m("--estimator smoother --set window=10"), whole_m, 0.015);
  EXPECT_EQ(query(counts, 2), whole);
}

TEST_F(Smoothing, RidesOutFaults) {
  simulate_hall();
  for (const std::string fault :
       {"drop:from=8,for=2,every=10", "outliers:share=0.2", "imu-gap:from=20,for=5",
        "nlos:anchor=A1,from=10,for=8,offset=1", "late:delay=0.5,share=0.3", "reorder",
        "imu-bias:from=30,gz=0.3,ax=2", "stuck:anchor=A3,from=10"}) {
    EXPECT_LT(error_m("--estimator smoother --fault " + fault), 0.15) << fault;
  }
}

TEST_F(Smoothing, LearnsThatItsSensorsAreBetterThanTheDefaults) {
  simulate_hall();
  EXPECT_LT(error_m("--estimator smoother"),
            0.9 * error_m("--estimator smoother --set noise_rounds=0"));
}

TEST_F(Smoothing, ShiftsAnchorsThatWereSurveyedRoughly) {
  simulate_hall();
  const std::string moved =
      "--estimator smoother --fault moved:anchor=A1,dy=0.15 --fault moved:anchor=A6,dy=-0.15 "
      "--fault moved:anchor=A3,dy=-0.15 --fault moved:anchor=A4,dy=0.15";
  EXPECT_LT(error_m(moved), 0.9 * error_m(moved + " --set anchor_shift_sigma=0"));
}

// Only sixteen have a shift, and each window hears them in another order.
TEST_F(Smoothing, HandsTwentyAnchorsConstantsFromWindowToWindow) {
  std::string anchors = "anchor = [";
  for (int i = 0; i < 20; ++i) {
    anchors += fmt::format("{{ id = 'A{}', position_m = [{}, {}, {}] }},", i, 3 * (i % 5) - 1,
                           4 * (i / 5) - 1, 0.5 + 2 * (i % 2));
  }
  write("s.toml",
        "duration_s = 45\nimu = {}\n" + anchors +
            "]\n[motion]\npath = 'circle'\ncentre_m = [4, 4]\nradius_m = 2\nspeed_mps = 1");
  ok("simulate walk --scenario s.toml");
  const double whole_m = error_m("--estimator smoother");
  EXPECT_LT(whole_m, error_m("--estimator eskf"));
  EXPECT_NEAR(error_m("--estimator smoother --set window=10"), whole_m, 0.01);
}

TEST_F(Smoothing, ItsDoubtGrowsWhileRangesAreMissing) {
  simulate_hall();
  ok("run walk --estimator smoother --fault drop:from=20,for=10");
  const auto variance_at = [&](const std::string& t) {
    return std::stod(query("SELECT cov_xx + cov_yy FROM estimates WHERE t >= " + t + " LIMIT 1"));
  };
  EXPECT_GT(variance_at("25"), 4 * variance_at("45"));
}

TEST_F(Smoothing, TakesARecordingsDefaults) {
  write("s.toml", "duration_s = 5\n" + kCircle + kFourAnchors + "[defaults.smoother]\nheight = 1");
  ok("simulate walk --scenario s.toml");
  ok("run walk --estimator smoother");
  EXPECT_LT(std::stod(query("SELECT max(abs(z - 1)) FROM estimates")), 1e-6);
}

TEST_F(Smoothing, IsRefusedWhereItCannotLookAhead) {
  simulate_hall();
  expect_refusal("run walk --estimator smoother --target cortex-m4", {"looks ahead", "cortex-m4"});
  expect_refusal("run walk --estimator smoother --realtime", {"looks ahead", "--realtime"});
  expect_refusal("record live --imu emulated --duration 1 --run smoother",
                 {"looks ahead", "record --run"});
}

}  // namespace
}  // namespace rangerig::testing
