#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "calibration/imu/noise_terms.h"
#include "hil/sim/random.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

using ::testing::HasSubstr;

TEST(Allan, ASteadyDriftGivesItsClosedFormAtEveryClusterSize) {
  calibration::AllanAccumulator allan;
  for (int index = 0; index < 200'000; ++index) {
    allan.add({0, 0, 0, 0, 0, 9.8 + 1e-5 * 0.01 * index});
  }
  const std::vector<calibration::AllanPoint> curve = allan.curve(0.01);
  EXPECT_DOUBLE_EQ(curve.back().tau_s, 200);
  for (const calibration::AllanPoint& point : curve) {
    EXPECT_NEAR(point.deviation[5] / (1e-5 * point.tau_s / std::sqrt(2)), 1, 1e-4) << point.tau_s;
  }
}

TEST(Allan, FindsKnownNoiseAndOnlyBoundsAWalkThatIsHidden) {
  constexpr double kPeriodS = 0.1;
  constexpr double kDensity = 2e-3;
  const std::array<double, 2> walks{4e-4, 1e-6};
  hil::Random random(1, "allan");
  calibration::AllanAccumulator allan;
  calibration::ImuAxes bias{};
  for (int index = 0; index < 72'000; ++index) {
    calibration::ImuAxes sample{};
    for (std::size_t axis = 0; axis < walks.size(); ++axis) {
      bias[axis] += walks[axis] * std::sqrt(kPeriodS) * random.normal();
      sample[axis] = bias[axis] + kDensity / std::sqrt(kPeriodS) * random.normal();
    }
    allan.add(sample);
  }
  const calibration::AxisNoise seen = fit_noise_terms(allan.curve(kPeriodS), 0);
  EXPECT_NEAR(seen.noise_density / kDensity, 1, 0.03);
  EXPECT_TRUE(seen.random_walk.measured && seen.bias_instability.measured);
  EXPECT_NEAR(seen.random_walk.value / walks[0], 1, 0.15);
  const double lowest = std::sqrt(2 * kDensity * walks[0] / std::sqrt(3));
  EXPECT_NEAR(seen.bias_instability.value * 0.664 / lowest, 1, 0.1);

  const calibration::AxisNoise hidden = fit_noise_terms(allan.curve(kPeriodS), 1);
  EXPECT_NEAR(hidden.noise_density / kDensity, 1, 0.03);
  EXPECT_FALSE(hidden.random_walk.measured || hidden.bias_instability.measured);
  EXPECT_GT(hidden.random_walk.value, walks[1]);
}

class ImuCommand : public Workspace {
 protected:
  /// At 50 Hz, with densities of 0.001 and 0.02. Where `turn` is NaN the sample is lost.
  void record(const std::string& name, int seconds, const std::function<double(double)>& turn) {
    hil::Random random(1, "imu");
    std::string text = "t,gx,gy,gz,ax,ay,az\n";
    for (int index = 0; index < 50 * seconds; ++index) {
      std::string row = fmt::format("{:.2f}", index / 50.0);
      const calibration::ImuAxes mean{0, 0, turn(index / 50.0), 0, 0, 9.81};
      for (std::size_t axis = 0; axis < mean.size(); ++axis) {
        row += fmt::format(
            ",{:.5f}", mean[axis] + (axis < 3 ? 0.001 : 0.02) * std::sqrt(50) * random.normal());
      }
      text += std::isnan(mean[2]) ? "" : row + '\n';
    }
    write("imu.csv", text);
    ok("import " + name + " --imu imu.csv");
  }
};

TEST_F(ImuCommand, WritesAFileThatRunTakesBeforeSet) {
  record("bench", 120, [](double t) { return t > 50 && t < 60 ? std::nan("") : 0; });
  const Result noise = ok("calibrate imu bench --output imu.yaml --json");
  EXPECT_EQ(noise.text("/at_rest"), "true");
  EXPECT_NEAR(noise.number("/rate_hz"), 50, 0.01);
  EXPECT_THAT(noise.err, HasSubstr("gaps: 1"));
  EXPECT_THAT(noise.err, HasSubstr("too short for the random walk"));
  EXPECT_THAT(read("imu.yaml"), HasSubstr("an upper bound"));

  ok("simulate walk --scenario hall-walk");
  const Result run = ok("run walk --imu-yaml imu.yaml --set gyro_random_walk=0.003 --json");
  EXPECT_NEAR(run.number("/parameters/accel_noise_density"), 0.02, 0.002);
  EXPECT_NEAR(run.number("/parameters/gyro_noise_density"), 0.001, 0.0001);
  EXPECT_NEAR(run.number("/parameters/accel_random_walk"),
              noise.number("/accelerometer/random_walk"), 1e-6);
  EXPECT_EQ(run.number("/parameters/gyro_random_walk"), 0.003);
  expect_refusal("run walk --imu-yaml imu.yaml --estimator range-ekf", {"no IMU noise"});
}

TEST_F(ImuCommand, SaysWhenItMovedOrIsTooShort) {
  record("nudged", 60, [](double t) { return t >= 10 && t < 13 ? 0.1 : 0; });
  const Result nudged = ok("calibrate imu nudged --output imu.yaml");
  EXPECT_THAT(nudged.err, HasSubstr("not at rest in 3 of 59 seconds, first at 10 s"));
  EXPECT_THAT(nudged.err, HasSubstr("--from 13.00 --to 58.98"));
  EXPECT_THAT(read("imu.yaml"), HasSubstr("NOT at rest"));
  EXPECT_EQ(ok("calibrate imu nudged --from 13 --output rest.yaml --json").text("/at_rest"),
            "true");
  expect_refusal("calibrate imu nudged --to 5 --output short.yaml", {"too short"});

  record("carried", 30, [](double t) { return 0.5 * std::sin(3 * t); });
  expect_refusal("calibrate imu carried --output carried.yaml", {"not at rest"});
  EXPECT_FALSE(exists(path("carried.yaml")));
}

TEST_F(ImuCommand, RunReadsOtherToolsFilesAndNamesWhatIsWrong) {
  ok("simulate walk --scenario hall-walk");
  const std::string nested =
      "%YAML:1.0\r\n\r\nimu0:\r\n  T_i_b:\r\n    - [1.0, 0.0]\r\n"
      "  accelerometer_noise_density: 2.0e-3  # white\r\n  accelerometer_random_walk: 3e-3\r\n"
      "  gyroscope_noise_density: 0.0017\r\n  gyroscope_random_walk: '1.9e-05'\r\n";
  write("vins.yaml", "\xEF\xBB\xBF" + nested);
  const Result run = ok("run walk --imu-yaml vins.yaml --json");
  EXPECT_EQ(run.number("/parameters/accel_noise_density"), 2e-3);
  EXPECT_EQ(run.number("/parameters/gyro_random_walk"), 1.9e-5);
  EXPECT_THAT(run.err, HasSubstr("far below the default for accel_noise_density"));

  const auto refuses = [&](const std::string& from, const std::string& to,
                           const std::string& cause) {
    write("bad.yaml", replaced(nested, from, to));
    expect_refusal("run walk --imu-yaml bad.yaml", {"bad.yaml", cause});
  };
  refuses("0.0017", "0,0017", ":8: gyroscope_noise_density must be one positive number");
  refuses("0.0017", "-1", "positive");
  refuses("0.0017", "17", "Check its unit");
  refuses("gyroscope_random_walk", "gyroscope_walk", "has no 'gyroscope_random_walk");
  refuses("gyroscope_random_walk", "gyroscope_noise_density", "twice");
  refuses("0.0]", "0.0", "not YAML");
}

using RealImuNoise = RealData;

// SMAC-Group/imudata, University of Calgary; the table is from an independent computation.
TEST_F(RealImuNoise, TheAdis16405MatchesItsAllanTable) {
  const std::vector<std::pair<double, calibration::ImuAxes>> table{
      {0.01, {5.534e-3, 5.855e-3, 6.738e-3, 3.494e-2, 2.698e-2, 3.570e-2}},
      {1, {7.144e-4, 7.501e-4, 6.792e-4, 7.095e-3, 4.387e-3, 6.199e-3}},
      {10, {2.120e-4, 2.919e-4, 2.303e-4, 2.597e-3, 1.529e-3, 2.051e-3}}};
  const std::array<std::string, 6> axes{"gx", "gy", "gz", "ax", "ay", "az"};
  ok("import bench --imu data/imu/adis16405-static.csv");
  const Result noise = ok("calibrate imu bench --output imu.yaml --json");
  EXPECT_EQ(noise.text("/at_rest"), "true");
  int compared = 0;
  for (std::size_t index = 0, count = noise.size("/allan"); index < count; ++index) {
    const std::string point = fmt::format("/allan/{}/", index);
    const double tau_s = noise.number(point + "tau_s");
    const auto row = std::ranges::find_if(
        table, [&](const auto& each) { return std::abs(tau_s / each.first - 1) < 1e-3; });
    for (std::size_t axis = 0; row != table.end() && axis < axes.size(); ++axis, ++compared) {
      EXPECT_NEAR(noise.number(point + axes[axis]) / row->second[axis], 1, 0.01) << tau_s;
    }
  }
  EXPECT_EQ(compared, 18);
}

}  // namespace
}  // namespace rangerig::testing
