#include <set>

#include "db/base/statistics.h"
#include "hil/score/score.h"
#include "tests/hil/scenes.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

class Suites : public Workspace {
 protected:
  Suites() {
    write("suites/scene.toml",
          "duration_s = 12\n" + kCircle + "[imu]\nrate_hz = 20\n" + kFourAnchors);
  }

  void write_suite(const std::string& keys) const {
    write("suites/s.toml", "[[case]]\nname = 'c'\nscenario = 'scene.toml'\n" + keys);
  }

  Result check(const std::string& options, int status) const {
    Result result = rangerig("check suites/s.toml --json " + options);
    EXPECT_EQ(result.status, status) << result;
    return result;
  }

  const std::string matrix_ =
      "seeds = 3\nestimator = ['range-ekf', 'eskf']\nset = { range_sigma = [0.05, 0.1] }\n"
      "faults = [[], 'outliers', ['drop:from=4,for=1', 'nlos:to=3']]\nlimits.coverage = 0.9\n";
};

TEST_F(Suites, ACaseIsTheRunThatItDescribes) {
  ok("simulate walk --scenario suites/scene.toml --seed 5 --set ranging.sigma_m=0.2");
  const Result run = ok("run walk --json --fault outliers:to=5 --seed 5 --set range_sigma=0.2");
  ok("export walk --format csv --output suites/walk");
  const std::string shared = "seeds = [5]\nfaults = 'outliers:to=5'\nset.range_sigma = 0.2\n";
  write("suites/s.toml",
        "[all]\n" + shared +
            "[[case]]\nscenario = 'scene.toml'\nvary.ranging.sigma_m = 0.2\n"
            "[[case]]\nrecording = 'walk'\n[[case]]\nname = 'f'\nfolder = 'walk'\n");
  const Result result = check("", 0);
  EXPECT_THAT(result.err, HasSubstr("3 cases have no limit"));
  for (const std::string at : {"/cases/0", "/cases/1", "/cases/2"}) {
    EXPECT_EQ(result.text(at + "/digest"), run.text("/digest"));
    EXPECT_EQ(result.number(at + "/score/horizontal_rmse_m/mean"),
              run.number("/score/horizontal_rmse_m"));
  }
  const std::vector<std::string> scored = split(
      query("SELECT key FROM runs, json_each(score_json) WHERE type IN ('real', 'integer')"), '\n');
  EXPECT_THAT(hil::figure_keys(), ::testing::IsSupersetOf(scored));
}

TEST_F(Suites, AWorseSettingFailsAgainstTheBaseline) {
  const auto with_noise = [&](const std::string& value, int status, const std::string& more = "") {
    write_suite("seeds = 4\nestimator = 'range-ekf'\nset.motion_noise_density = " + value + "\n" +
                more);
    return check("", status);
  };
  with_noise("3", 0);
  EXPECT_FALSE(std::filesystem::exists(path("suites/s.baseline")));
  check("--update-baseline", 0);
  const std::string accepted = read("suites/s.baseline");

  EXPECT_EQ(with_noise("3", 0).text("/cases/0/change"), "same bits");
  EXPECT_EQ(with_noise("3.01", 0).text("/cases/0/change"), "changed");
  EXPECT_EQ(with_noise("1", 0).text("/cases/0/change"), "better");
  EXPECT_THAT(with_noise("3.01", 1, "same_bits = true").text("/cases/0/reasons/0"),
              HasSubstr("digest"));
  EXPECT_EQ(with_noise("30", 0, "tolerance = 9").text("/cases/0/change"), "changed");
  const Result worse = with_noise("30", 1);
  EXPECT_EQ(worse.text("/cases/0/change"), "worse");
  EXPECT_THAT(worse.text("/cases/0/reasons/0"), HasSubstr("horizontal_rmse_m went from"));
  EXPECT_THAT(rangerig("check suites/s.toml").out, AllOf(HasSubstr("FAILED"), HasSubstr("±")));
  EXPECT_EQ(read("suites/s.baseline"), accepted);
}

TEST_F(Suites, LimitsHoldForTheMeanOrForEachSeed) {
  write_suite("seeds = 5\n");
  const Result free = check("", 0);
  const double mean_m = free.number("/cases/0/score/horizontal_rmse_m/mean");
  const double most_m = free.number("/cases/0/score/horizontal_rmse_m/max");
  const std::string between = ".horizontal_rmse_m = " + std::to_string((mean_m + most_m) / 2);
  write_suite("seeds = 5\nlimits" + between);
  check("", 0);
  write_suite("seeds = 5\neach_seed" + between);
  EXPECT_THAT(check("", 1).text("/cases/0/reasons/0"), HasSubstr("seed "));
  write_suite("limits.resets = { min = 1 }");
  EXPECT_THAT(check("", 1).text("/cases/0/reasons/0"), HasSubstr("below the limit"));
  write_suite("faults = ['drop:from=3,to=4']\nlimits.recovery_s = 3\nvary.ranging.sigma_m = 3");
  EXPECT_THAT(check("", 1).text("/cases/0/reasons/0"), HasSubstr("recover"));
}

TEST(ConfidenceInterval, FollowsStudentsTable) {
  db::Moments moments;
  for (const auto& [count, t] : {std::pair(2, 12.706), {6, 2.571}, {10, 2.262}, {100, 1.984}}) {
    while (moments.count() < count) {
      moments.add(moments.count() % 2 == 0 ? -1 : 1);
    }
    EXPECT_NEAR(moments.half_interval_95() * std::sqrt(count - 1), t, 0.005);
  }
}

TEST_F(Suites, WhatCannotBeJudgedNeverPasses) {
  for (const char* keys : {"limits.cross_track_mean_m = 9", "limits.recovery_s = 9",
                           "set.no_such = 1", "tag = 'nobody'", "same_bits = true"}) {
    write_suite(keys);
    EXPECT_EQ(check("", 2).text("/cases/0/status"), "error") << keys;
  }
  for (const auto& [keys, part] : std::vector<std::pair<std::string, std::string>>{
           {"limts.resets = 0", "limits"},
           {"limits.horizontal_rmse = 1", "horizontal_rmse_m"},
           {"estimator = []", "at least one"},
           {"estimator = 'eskff'", "eskf"},
           {"seeds = 0", "from 1"},
           {"faults = 'dorp'", "drop"},
           {"for.pf.set.particles = 9", "not among"},
           {"recording = 'walk'", "one of"},
           {"estimator = ['eskf', 'eskf']", "apart"}}) {
    write_suite(keys);
    expect_refusal("check suites/s.toml", {"s.toml:", part});
  }
  write_suite("");
  expect_refusal("check suites/s.toml --baseline none", {"--update-baseline"});
  expect_refusal("check suites/s.toml --shard 0/2", {"1 to N"});
  write("suites/s.toml", "name = 'empty'");
  expect_refusal("check suites/s.toml", {"checks nothing"});
}

TEST_F(Suites, JobsChangeNothingAndShardsHoldEachCaseOnce) {
  write_suite(matrix_);
  const Result whole = check("--jobs 1", 0);
  EXPECT_EQ(check("--jobs 5", 0).out, whole.out);
  const auto gather = [](const Result& result, std::multiset<std::string>& cases) {
    for (std::size_t at = 0; at < result.size("/cases"); ++at) {
      cases.insert(result.text("/cases/" + std::to_string(at)));
    }
  };
  std::multiset<std::string> all;
  std::multiset<std::string> sharded;
  gather(whole, all);
  for (int shard = 1; shard <= 5; ++shard) {
    gather(check("--shard " + std::to_string(shard) + "/5", 0), sharded);
  }
  EXPECT_EQ(all.size(), 12);
  EXPECT_EQ(sharded, all);
}

TEST_F(Suites, AnIndependentParserReadsTheJunitFile) {
  write("suites/s.toml", R"([all]
scenario = "scene.toml"
[[case]]
name = "<b a=\"'\">&]]>\u001b[2J"
limits.coverage = 0.9
[[case]]
name = "fails"
limits.horizontal_rmse_m = 0.001
[[case]]
name = "errs"
recording = "none"
)");
  check("--junit out.xml --update-baseline", 2);
  EXPECT_EQ(check("", 2).text("/cases/0/change"), "same bits");
  const Result parsed = Process(path(""), {"/usr/bin/python3", "-c", R"(
import junitparser
for suite in junitparser.JUnitXml.fromfile("out.xml"):
    print(suite.name, suite.tests, suite.failures, suite.errors)
    for case in suite:
        print(case.name, [type(result).__name__ for result in case.result])
)"})
                            .wait();
  EXPECT_EQ(parsed.out, "s 3 1 1\n<b a=\"'\">&]]>\\x1b[2J []\nfails ['Failure']\nerrs ['Error']\n")
      << parsed;
}

using ShippedSuites = Workspace;

TEST_F(ShippedSuites, ThePapersTablesAreMet) {
  EXPECT_EQ(ok("check li2022 --json").number("/passed"), 23);
}

TEST_F(ShippedSuites, EveryFaultIsWithstood) {
  const Result result = ok("check faults --json");
  for (const char* kind : {"drop:", "nlos:", "outliers:", "stuck:", "moved:", "imu-gap:",
                           "imu-bias:", "imu-saturation:", "clock:", "late:", "reorder:"}) {
    EXPECT_THAT(result.out, AllOf(HasSubstr(std::string("eskf ") + kind),
                                  HasSubstr(std::string("ifg ") + kind)));
  }
}

TEST_F(ShippedSuites, ThePaperIsPrintedWithBothTunings) {
  const Result result = ok("paper --seeds 3 --json");
  ASSERT_EQ(result.text("/rows/1/estimator"), "ekf");
  EXPECT_NEAR(result.number("/rows/1/near/velocity_rmse_mps/mean"),
              result.number("/rows/1/published/velocity_rmse_mps"), 0.04);
  EXPECT_LT(result.number("/rows/1/equal/velocity_rmse_mps/mean"), 0.05);
  EXPECT_LT(result.number("/rows/1/near/recursive_bound_m"),
            result.number("/rows/1/near/epoch_bound_m"));
  EXPECT_THAT(ok("paper --seeds 1").out,
              AllOf(HasSubstr("Table 4, a simulation"), HasSubstr("0.074 / 0.146")));
}

using RealSuite = RealData;

TEST_F(RealSuite, TheRealWalksKeepTheirLimitsAndBaseline) {
  EXPECT_GT(ok("check " RANGERIG_SOURCE "/tests/hil/walks.toml --json").number("/passed"), 30);
}

}  // namespace
}  // namespace rangerig::testing
