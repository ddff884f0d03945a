#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

constexpr const char* kUncalibratedRoom = R"(
duration_s = 60
tag = { id = "T", antenna_delay_m = 0.3 }
imu = { lever_arm_m = [0.15, -0.1, 0.05] }
ranging = { sigma_m = 0.05 }
anchor = [
  { id = "A", position_m = [0, 0, 0.5], antenna_delay_m = 0.06 },
  { id = "B", position_m = [10, 0, 2.5], antenna_delay_m = -0.02 },
  { id = "C", position_m = [10, 8, 0.5], antenna_delay_m = -0.06 },
  { id = "D", position_m = [0, 8, 2.5], antenna_delay_m = 0.03 },
  { id = "E", position_m = [5, 8, 2.5], antenna_delay_m = -0.04 },
  { id = "F", position_m = [5, 0, 0.5], antenna_delay_m = 0.03 },
]
[motion]
speed_mps = 1.2
height_m = 1.2
)";

class WalkCalibration : public Workspace {
 protected:
  void SetUp() override {
    write("tour.toml", std::string(kUncalibratedRoom) + R"(path = "course"
points_m = [[1, 1], [9, 1], [9, 7], [5, 4], [1, 7]]
loop = true)");
    ok("simulate tour --scenario tour.toml");
  }
};

TEST_F(WalkCalibration, LowersTheFiltersErrorOnAnotherWalk) {
  write("ring.toml",
        std::string(kUncalibratedRoom) + "path = 'circle'\ncentre_m = [4, 4]\nradius_m = 2");
  ok("calibrate walk tour --as site");
  for (const std::string seed : {"2", "3", "4"}) {
    ok(replaced("simulate ring# --scenario ring.toml --set duration_s=30 --seed #", "#", seed));
    const std::string run = "run ring" + seed + " --json";
    EXPECT_LT(ok(run + " --calibration site").number("/score/horizontal_rmse_m"),
              0.9 * ok(run).number("/score/horizontal_rmse_m"));
  }
}

TEST_F(WalkCalibration, FindsTheOffsetAndTheLeverArmWithinTheirStatedDoubt) {
  const Result fit = ok("calibrate walk tour --as site --json");
  for (const auto& [name, truth] :
       {std::pair{"range_offset", 0.3}, {"lever_arm_x", 0.15}, {"lever_arm_y", -0.1}}) {
    const std::string term = std::string("/terms/") + name;
    EXPECT_NEAR(fit.number(term + "/value"), truth, 2.5 * fit.number(term + "/sigma")) << name;
    EXPECT_LT(fit.number(term + "/sigma"), 0.4 * fit.number(term + "/prior_sigma")) << name;
  }
}

TEST_F(WalkCalibration, OnItsOwnResultItFindsLittleMore) {
  const Result first = ok("calibrate walk tour --as site --json");
  const Result again = ok("calibrate walk tour --base site --as more --json");
  EXPECT_NEAR(again.number("/model/delays/devices/T/delay_m"),
              first.number("/model/delays/devices/T/delay_m"), 0.02);
}

TEST_F(WalkCalibration, RefusesATagThatStandsStill) {
  ok("simulate still --scenario tour.toml --set duration_s=10 --set motion.rest_s=20");
  expect_refusal("calibrate walk still --as site", {"hardly moves"});
}

class RealWalkCalibration : public RealData {};

TEST_F(RealWalkCalibration, HelpsOnTheOtherWalkOfEachPair) {
  for (const auto& pair : {std::array<std::string, 2>{"iasl-flight1", "iasl-flight2"},
                           std::array<std::string, 2>{"inrol-filter1", "inrol-selfcal2"}}) {
    for (const std::string& walk : pair) {
      ok(replaced("import # data/walks/#", "#", walk));
      ok(replaced("calibrate walk # --as #.site", "#", walk));
    }
    for (const int own : {0, 1}) {
      const std::string run = "run --json " + pair[own];
      const std::string option = replaced(" --calibration #.site", "#", pair[1 - own]);
      EXPECT_LT(ok(run + option).number("/score/horizontal_rmse_m"),
                ok(run).number("/score/horizontal_rmse_m"))
          << pair[own];
    }
  }
}

}  // namespace
}  // namespace rangerig::testing
