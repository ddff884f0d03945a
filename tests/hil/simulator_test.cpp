#include <cmath>
#include <numbers>

#include "hil/sim/scenario.h"
#include "tests/hil/scenes.h"
#include "tests/support/workspace.h"

namespace rangerig::hil {
namespace {

using testing::kCircle;
using testing::kFourAnchors;
using Quaternion = std::array<double, 4>;

Quaternion product(const Quaternion& a, const Quaternion& b) {
  return {a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
          a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
          a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
          a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0]};
}

Quaternion inverse(const Quaternion& q) { return {q[0], -q[1], -q[2], -q[3]}; }

/// The velocity, rate and specific force must be the derivatives of the position and attitude.
void expect_consistent(BodyMotion motion, double time_s) {
  constexpr double kStepS = 1e-5;
  const auto change = [&](auto read) {
    return (read(state_at(motion, time_s + kStepS)) - read(state_at(motion, time_s - kStepS))) /
           (2 * kStepS);
  };
  const BodyState now = state_at(motion, time_s);
  const auto& [fx, fy, fz] = now.specific_force_b_mps2;
  const Quaternion force_w = product(product(now.q_wb, {0, fx, fy, fz}), inverse(now.q_wb));
  for (std::size_t i = 0; i < 3; ++i) {
    EXPECT_NEAR(change([&](auto s) { return s.antenna_w_m[i]; }), now.antenna_w_mps[i], 1e-4);
    EXPECT_NEAR(change([&](auto s) { return 2 * product(inverse(now.q_wb), s.q_wb)[i + 1]; }),
                now.rate_b_radps[i], 1e-4);
  }
  motion.lever_arm_b_m = {};
  for (std::size_t i = 0; i < 3; ++i) {
    EXPECT_NEAR(change([&](auto s) { return s.antenna_w_mps[i]; }),
                force_w[i + 1] - (i == 2 ? db::kGravityMps2 : 0), 1e-3);
  }
}

TEST(SimulatedMotion, IsConsistentOnEveryPath) {
  BodyMotion motion = load_scenario("hall-walk").motion;
  for (const Path& path : {motion.path, circle_path({1, 2}, 3), weave_path({1, 2}, 0.8, 0.7, 15),
                           course_path({{0, 0}, {9, 0}, {4, 7}}, true, 1.5)}) {
    motion.path = path;
    for (int step = 0; step < 150; ++step) {
      SCOPED_TRACE(step);
      expect_consistent(motion, 0.6789 * step);
    }
  }
}

TEST(SimulatedMotion, StartsAndEndsAtRestOnTheCourse) {
  BodyMotion motion = load_scenario("hall-walk").motion;
  motion.lever_arm_b_m = {};
  EXPECT_THAT(state_at(motion, 1).antenna_w_m,
              ::testing::Pointwise(::testing::DoubleNear(1e-9), {4.0, 4.0, 1.45}));
  EXPECT_THAT(state_at(motion, 500).antenna_w_m,
              ::testing::Pointwise(::testing::DoubleNear(1e-9), {4.0, 6.0, 1.45}));
}

class Simulator : public testing::Workspace {
 protected:
  void simulate(const std::string& scenario) {
    write("scenario.toml", scenario);
    ok("simulate walk --scenario scenario.toml");
  }

  double figure(const std::string& sql) { return std::stod(query("SELECT " + sql)); }

  void expect_bad(const std::string& scenario, const std::vector<std::string>& parts) {
    write("bad.toml", scenario);
    expect_refusal("simulate walk --scenario bad.toml", parts);
  }
};

TEST_F(Simulator, RepeatsForASeedAndDiffersForAnother) {
  ok("simulate a --scenario hall-walk --seed 5");
  ok("simulate b --scenario hall-walk --seed 5");
  ok("simulate c --scenario hall-walk --seed 6");
  EXPECT_EQ(digest("a"), digest("b"));
  EXPECT_NE(digest("a"), digest("c"));
}

TEST_F(Simulator, ImuHasTheDataSheetsNoiseAndResolution) {
  simulate("duration_s = 50\n" + testing::replaced(kCircle, "speed_mps = 1", "speed_mps = 0") +
           "[imu]\nrate_hz = 400\nmount_deg = [180, 0, 0]\n"
           "gyro = { turn_on_sigma = 0, bias = [0.01, 0, 0] }\n");
  constexpr double kDegreeRad = std::numbers::pi / 180;
  EXPECT_NEAR(figure("avg(gx) FROM imu"), 0.01, 3e-4);
  EXPECT_NEAR(std::sqrt(figure("avg(gy * gy) FROM imu") / 400) / kDegreeRad, 0.011, 0.0003);
  EXPECT_NEAR(std::sqrt(figure("avg(ax * ax) - avg(ax) * avg(ax) FROM imu") / 400) / 9.80665e-3,
              0.105, 0.003);
  EXPECT_NEAR(figure("avg(az) FROM imu"), -9.81, 0.3);
  EXPECT_NEAR(figure("min(gy) FROM imu WHERE gy > 0"), 0.01 * kDegreeRad, 1e-12);
}

TEST_F(Simulator, RangesHaveTheirNoiseDelaysBlockagesAndSilences) {
  simulate("duration_s = 100\ntag.antenna_delay_m = 0.1\n" + kCircle +
           "[ranging]\nrate_hz = 50\nsigma_m = 0.05\ndropout = 0.2\n" + kFourAnchors +
           "antenna_delay_m = 0.2\nheard_s = [[0, 30], [60, 100]]\n"
           "nlos = [{ from_s = 10, to_s = 30, bias_m = 1, excess_m = 0.5 }]\n" +
           testing::kPeer);
  const std::string error = "(range - true_range)";
  EXPECT_NEAR(figure("count(*) FROM ranges WHERE anchor = 'A'"), 4000, 100);
  EXPECT_NEAR(figure("avg(" + error + ") FROM ranges WHERE anchor = 'P'"), 0.1, 0.003);
  EXPECT_NEAR(
      figure("avg((" + error + " - 0.1) * (" + error + " - 0.1)) FROM ranges WHERE anchor = 'A'"),
      0.0025, 0.0002);
  EXPECT_NEAR(figure("avg(" + error + ") FROM ranges WHERE anchor = 'D' AND t > 60"), 0.3, 0.005);
  EXPECT_NEAR(figure("avg(" + error + ") FROM ranges WHERE nlos"), 1.8, 0.06);
  EXPECT_EQ(figure("count(*) FROM ranges WHERE anchor = 'D' AND t BETWEEN 30 AND 59.999"), 0);
  EXPECT_NEAR(figure("max(abs(vx * vx + vy * vy - 1)) FROM truth"), 0, 1e-12);
  EXPECT_NEAR(
      figure("max(abs(true_range * true_range - (x - 0.1) * (x - 0.1) - (y - 0.2) * (y - 0.2)"
             " - 0.81)) FROM ranges JOIN truth USING (t_ns) WHERE anchor = 'A' AND ranges.t < 5"),
      0, 1e-9);
}

TEST_F(Simulator, SaysWhatIsWrongWithAScenario) {
  const std::string start = "duration_s = 5\n" + kCircle;
  expect_bad(start + "sped_mps = 1\n", {"bad.toml:9", "Did you mean 'speed_mps'?"});
  expect_bad(start + "[ranging]\ndropout = 7\n", {"bad.toml:10", "from 0 to 1"});
  expect_bad(start + "[[anchor]]\nid = 1\nposition_m = [1, 2]\n", {"bad.toml:11", "3 numbers"});
  expect_bad(start + kFourAnchors + kFourAnchors, {"another device's id"});
  expect_bad(start + "oops\n", {"bad.toml:9", "not valid TOML"});
  expect_bad(kCircle, {"'duration_s' must be given"});
  expect_refusal("simulate walk --scenario hall", {"Did you mean 'hall-walk'?"});
}

}  // namespace
}  // namespace rangerig::hil
