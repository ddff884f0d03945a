#include <fmt/core.h>

#include <cmath>

#include "db/base/json.h"
#include "hil/score/bound.h"
#include "hil/sim/simulator.h"
#include "tests/hil/scenes.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

using ::testing::ContainsRegex;
using ::testing::HasSubstr;

class Scenarios : public Workspace {
 protected:
  [[nodiscard]] db::Json score(const std::string& arguments) const {
    return db::Json::parse(ok("run --replace --json " + arguments).out)["score"];
  }

  [[nodiscard]] std::string setting(const std::string& run, const std::string& name) const {
    return query(fmt::format("SELECT coalesce(value, 'auto'), origin FROM parameters "
                             "WHERE run = '{}' AND parameter = '{}'",
                             run, name),
                 2);
  }

  hil::Bounds bounds(const std::string& scene, double range_sigma_m, double accel_sigma_mps2) {
    db::Store store(store_path(), db::Open::or_create);
    const db::Entry entry =
        hil::simulate(store, {"scene", true}, hil::parse_scenario(scene, "scene"), 1, {});
    return hil::cramer_rao_bounds(db::Recording(store, entry), range_sigma_m, accel_sigma_mps2);
  }
};

/// A tag that stands at the origin, among anchors at these places.
std::string standing_among(const std::vector<db::Vector3>& anchors_m, int duration_s = 2) {
  std::string text = fmt::format("duration_s = {}\n", duration_s) +
                     "motion = { path = 'line', start_m = [0, 0], speed_mps = 0 }\n";
  for (std::size_t at = 0; at < anchors_m.size(); ++at) {
    text += fmt::format("[[anchor]]\nid = {}\nposition_m = [{}, {}, {}]\n", at, anchors_m[at][0],
                        anchors_m[at][1], anchors_m[at][2]);
  }
  return text;
}

TEST_F(Scenarios, TheComplexSceneIsAsThePaperDescribesIt) {
  ok("simulate c --scenario li2022-complex");
  EXPECT_EQ(query("SELECT anchor, count(*), min(t) FROM ranges GROUP BY 1 ORDER BY 1", 3),
            "base3|601|0.0\nbase4|201|40.0\nbase5|201|40.0\nwalker2|601|0.0\nwalker3|601|0.0");
  EXPECT_EQ(query("SELECT round(min(true_range), 2), t FROM ranges", 2), "0.26|30.8");
  EXPECT_EQ(query("SELECT count(*), round(avg(az), 4) FROM imu", 2), "601|9.8165");
}

TEST_F(Scenarios, TheHallIsScoredAgainstItsTapeAndSaysThatItIsSimulated) {
  EXPECT_THAT(ok("simulate h --scenario li2022-hall").out,
              ContainsRegex("simulation of .*unpublished"));
  EXPECT_LT(score("h")["cross_track_mean_m"], 0.15);
}

TEST_F(Scenarios, AnOverrideEqualsAnEditOfTheFileAndIsKept) {
  const std::string text = "duration_s = 3\n" + kCircle + kFourAnchors;
  write("a.toml", text);
  write("b.toml", replaced(replaced(text, "10.3", "11"), "\"D\"", "\"far end\"") +
                      "[ranging]\nsigma_m = 0.3\n");
  ok("simulate a --scenario a.toml --set ranging.sigma_m=0.3 --set anchor.B.position_m.1=11 "
     "--set 'anchor.4.id=far end'");
  ok("simulate b --scenario b.toml");
  EXPECT_EQ(digest("a"), digest("b"));
  EXPECT_THAT(ok("show a").out, HasSubstr("ranging.sigma_m=0.3; anchor.B"));
}

TEST_F(Scenarios, BadOverridesAndDefaultsAreRefusedByName) {
  const std::string command = "simulate x --scenario li2022-normal --set ";
  expect_refusal(command + "ranging.sigma=1", {"--set", "Did you mean 'sigma_m'"});
  expect_refusal(command + "ranging.sigma_m=much", {"--set", "'sigma_m'", "number"});
  expect_refusal(command + "anchor.base9.id=3", {"holds no 'base9'"});
  expect_refusal(command + "duration_s.x=3", {"holds no 'x'"});
  expect_refusal(command + "duration_s", {"KEY=VALUE"});
  expect_refusal(command + "defaults.hight=1", {"any estimator", "Did you mean 'height'"});
  expect_refusal(command + "defaults.eskff.height=1", {"Did you mean 'eskf'"});
  expect_refusal(command + "defaults.range-ekf.lever_arm_x=1", {"not a parameter of range-ekf"});
  expect_refusal(command + "defaults.range_sigma=-1", {"'range_sigma'", "number from"});
}

TEST_F(Scenarios, DefaultsFollowTheNoiseAndYieldToTheEstimatorsOwnAndToSet) {
  ok("simulate c --scenario li2022-normal --set duration_s=3 --set ranging.sigma_m=0.05 "
     "--set defaults.eskf.height=auto");
  ok("run c --as own --set start_x=0.01");
  ok("run c --as other --estimator range-ekf");
  EXPECT_EQ(setting("own", "range_sigma"), "0.05|recording");
  EXPECT_EQ(setting("own", "height"), "auto|recording");
  EXPECT_EQ(setting("other", "height"), "0.0|recording");
  EXPECT_EQ(setting("own", "start_x"), "0.01|set");
  EXPECT_EQ(setting("other", "range_long_knee"), "1.3|default");
  EXPECT_THAT(ok("show c").out, ContainsRegex("any +range_sigma +0.05 +m"));
  EXPECT_THAT(db::Json::parse(ok("show c --json").out)["defaults"].dump(),
              HasSubstr("\"range_sigma\""));
}

TEST_F(Scenarios, DefaultsSurviveExportAndCanBeWrittenByHand) {
  ok("simulate c --scenario li2022-normal --set duration_s=3 --set defaults.eskf.start_roll=auto");
  ok("export c --format csv --output c");
  ok("import back c");
  const auto rows = [&](const std::string& name) {
    return query("SELECT estimator, parameter, value, unit FROM defaults WHERE recording = '" +
                     name + "' ORDER BY 1, 2",
                 4);
  };
  EXPECT_THAT(rows("c"), HasSubstr("eskf|gyro_bias_sigma|"));
  EXPECT_EQ(rows("back"), rows("c"));
  ok("run c");
  ok("run back");
  EXPECT_EQ(digest("back.eskf"), digest("c.eskf"));

  write("own.toml", "[defaults]\nheight = 1.5\n");
  expect_refusal("attach back --defaults own.toml", {"--replace"});
  ok("attach back --defaults own.toml --replace");
  EXPECT_EQ(rows("back"), "|height|1.5|m");
  write("c/defaults.toml", "[defaults]\n\nhight = 1\n");
  expect_refusal("import bad c", {"defaults.toml:3", "'hight'"});
}

TEST_F(Scenarios, EskfMeetsItsLimitsOverTheWholeComplexMinute) {
  constexpr int kSeeds = 8;
  double position_m = 0;
  double velocity_mps = 0;
  for (int seed = 1; seed <= kSeeds; ++seed) {
    ok(fmt::format("simulate c{0} --scenario li2022-complex --seed {0}", seed));
    const db::Json result = score(fmt::format("c{} --settle 0", seed));
    position_m += result["horizontal_rmse_m"].get<double>() / kSeeds;
    velocity_mps += result["velocity_rmse_mps"].get<double>() / kSeeds;
  }
  EXPECT_LE(position_m, 0.040);
  EXPECT_LE(velocity_mps, 0.030);
  EXPECT_EQ(query("SELECT DISTINCT min(t), max(t) FROM estimates GROUP BY run", 2), "0.0|60.0");
}

TEST_F(Scenarios, AStatedHeadingHoldsFromTheFirstEstimateWhicheverWayUpTheImuIs) {
  ok("simulate h --scenario li2022-hall --set duration_s=2 --set 'imu.mount_deg=[170, 20, 0]'");
  ok("run h");
  EXPECT_NEAR(std::stod(query("SELECT 2 * (qw * qz + qx * qy) / (1 - 2 * (qy * qy + qz * qz)) "
                              "FROM estimates WHERE t = 0")),
              1, 0.01);  // tan 45°
}

TEST_F(Scenarios, AWrongStartIsGivenUp) {
  ok("simulate c --scenario li2022-complex");
  for (const std::string wrong :
       {"start_x=8", "start_heading=3.5", "start_vx=-2", "start_roll=1"}) {
    EXPECT_LT(score("c --settle 15 --set " + wrong)["horizontal_rmse_m"], 0.15) << wrong;
  }
}

TEST_F(Scenarios, TheEpochBoundHasItsClosedForms) {
  // Two directions an angle apart give 2 σ² / sin²; a slant shortens each slope by its cosine.
  EXPECT_NEAR(bounds(standing_among({{5, 0, 0}, {3, 4, 0}}), 0.1, 1).epoch_position_m,
              0.1 * std::sqrt(2.0) / 0.8, 1e-6);
  const hil::Bounds square =
      bounds(standing_among({{3, 0, 4}, {0, 3, 4}, {-3, 0, 4}, {0, -3, 4}}), 0.2, 1);
  EXPECT_NEAR(square.epoch_position_m, 0.2 / 0.6, 1e-6);
  EXPECT_EQ(square.epochs_with_fix, 20);

  const hil::Bounds line = bounds(standing_among({{3, 4, 0}, {-6, -8, 0}, {0, 0, 0}}), 0.1, 1);
  EXPECT_FALSE(db::present(line.epoch_position_m));
  EXPECT_TRUE(std::isfinite(line.recursive_position_m));
  EXPECT_THROW(bounds(standing_among({}), 0.1, 1), db::InputError);
}

TEST_F(Scenarios, TheRecursiveBoundSettlesAtThatOfTheAlphaBetaFilter) {
  const double sigma_m = 0.1;
  const double step_s = 0.1;
  const double index = 2 * step_s * step_s / sigma_m;  // Kalata's tracking index, at 2 m/s².
  const double root = (4 + index - std::sqrt(8 * index + index * index)) / 4;
  const double alpha = 1 - root * root;
  const double beta = 2 * (2 - alpha) - 4 * std::sqrt(1 - alpha);
  const hil::Bounds found = bounds(standing_among({{5, 0, 0}, {0, 7, 0}}, 200), sigma_m, 2);
  EXPECT_NEAR(found.recursive_position_m, sigma_m * std::sqrt(2 * alpha), 2e-4);
  EXPECT_NEAR(found.recursive_velocity_mps,
              sigma_m / step_s * std::sqrt(2 * beta * (alpha - beta / 2) / (1 - alpha)), 1e-3);
}

}  // namespace
}  // namespace rangerig::testing
