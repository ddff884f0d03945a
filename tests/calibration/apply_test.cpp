#include <fmt/core.h>

#include <bit>

#include "calibration/model.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

constexpr const char* kDelayedHall = R"(
duration_s = 20
tag = { id = "T", antenna_delay_m = 0.5 }
imu = {}
ranging = { sigma_m = 0.03 }
anchor = [
  { id = "A", position_m = [0, 0, 0.5], antenna_delay_m = 0.7 },
  { id = "B", position_m = [8, 0, 2.5], antenna_delay_m = 0.1 },
  { id = "C", position_m = [8, 6, 0.5], antenna_delay_m = 0.4 },
  { id = "D", position_m = [0, 6, 2.5], antenna_delay_m = 0.2 },
]
motion = { path = "circle", centre_m = [4, 3], radius_m = 2, speed_mps = 1, height_m = 1.2, rest_s = 2 }
)";

std::string delays_file(const std::string& delays) {
  return R"({"format": "rangerig-calibration", "version": 1, "stages": ["delays"], "delays": )" +
         delays + "}";
}

class Applying : public Workspace {
 protected:
  /// Simulates `walk`, and fits `delays` to another one.
  void calibrate_hall() {
    write("hall.toml", kDelayedHall);
    ok("simulate walk --scenario hall.toml");
    ok("simulate other --scenario hall.toml --seed 2");
    ok("calibrate delays other --as delays");
  }

  /// Fits `site`, with all three stages.
  void calibrate_all_stages() {
    ok("simulate walk --scenario hall-walk --set duration_s=40");
    ok("calibrate delays walk --as delays");
    ok("calibrate bias walk --base delays --as curve");
    ASSERT_EQ(ok("calibrate nlos walk --base curve --as site --json").text("/method"), "network");
  }

  void load(const std::string& name, const std::string& delays) {
    write(name + ".json", delays_file(delays));
    ok(fmt::format("calibrate load {0}.json --as {0}", name));
  }

  /// The cells of one column of the ranges, as corrected by a calibration.
  std::vector<std::string> exported(const std::string& name, const std::string& calibration,
                                    const std::string& column) {
    ok(fmt::format("export {} --calibration {} --format csv --output out --replace", name,
                   calibration));
    const std::vector<std::string> lines = split(read("out/ranges.csv"), '\n');
    const std::vector<std::string> header = split(lines.at(0), ',');
    const auto at = std::ranges::find(header, column) - header.begin();
    std::vector<std::string> cells;
    for (std::size_t row = 1; row < lines.size(); ++row) {
      cells.push_back(split(lines[row] + ",", ',').at(at));
    }
    return cells;
  }

  /// Compiles print.c as strict C99, and runs it.
  std::string printed_by_c() {
    const Result built =
        Process(path(""), {RANGERIG_C_COMPILER, "-std=c99", "-pedantic-errors", "-Wall", "-Wextra",
                           "-Werror", "print.c", "-o", "print"})
            .wait();
    EXPECT_EQ(built.status, 0) << built;
    return Process(path(""), {path("print").string()}).wait().out;
  }
};

TEST_F(Applying, LowersTheErrorOfEveryEstimator) {
  calibrate_hall();
  for (const std::string estimator :
       {"eskf", "range-ekf", "kf", "ekf", "vsmm-ekf", "pf", "vsmm-pf", "fg", "ifg"}) {
    const std::string run = "run walk --json --estimator " + estimator;
    EXPECT_GT(ok(run).number("/score/horizontal_rmse_m"), 0.1) << estimator;
    const Result corrected = ok(run + " --calibration delays");
    EXPECT_LT(corrected.number("/score/horizontal_rmse_m"), 0.06) << estimator;
    EXPECT_EQ(corrected.text("/calibration"), "delays");
  }

  // Dead reckoning takes only its start from the ranges.
  ok("run walk --estimator ins --as raw");
  ok("run walk --estimator ins --as corrected --calibration delays");
  EXPECT_NE(digest("raw"), digest("corrected"));
}

TEST_F(Applying, AnUnseenDeviceGetsTheSharedDelayWithAWarning) {
  calibrate_hall();
  const std::string known = R"({"shared_m": 0.2, "devices": {"T": {"delay_m": 0.5},
      "A": {"delay_m": 0.7}, "B": {"delay_m": 0.1}, "C": {"delay_m": 0.4})";
  load("without", known + "}}");
  load("with", known + R"(, "D": {"delay_m": 0.2}}})");
  EXPECT_THAT(ok("run walk --calibration without --as shared").err,
              HasSubstr("has not seen D; each gets its shared delay of 0.200 m"));
  EXPECT_THAT(ok("run walk --calibration with --as own").err, Not(HasSubstr("has not seen")));
  EXPECT_EQ(digest("shared"), digest("own"));
}

TEST_F(Applying, ExportAddsColumnsAndKeepsTheRawRange) {
  write("ranges.csv",
        "t,tag,anchor,range,rx_power,fp_power\n0,T,A,5,-80,-82\n1,T,B,6,-80,-95\n2,T,A,7,,\n");
  ok("import few --ranges ranges.csv");
  load("known", R"({"shared_m": 0.25, "devices": {"T": {"delay_m": 0.5}, "A": {"delay_m": 1}}})");
  using ::testing::ElementsAre;
  EXPECT_THAT(exported("few", "known", "range"), ElementsAre("5", "6", "7"));
  EXPECT_THAT(exported("few", "known", "corrected_range"), ElementsAre("3.5", "5.25", "5.5"));
  EXPECT_THAT(exported("few", "known", "nlos_probability"), ElementsAre("0", "1", ""));
  expect_refusal("export few --calibration few --format csv --output no", {"not a calibration"});
  expect_refusal("export known --format csv --output no", {"json, c-header and sqlite"});
}

TEST_F(Applying, JsonOutAndInGivesTheSameRun) {
  calibrate_all_stages();
  ok("export site --format json --output site.json");
  ok("calibrate load site.json --as copy");
  for (const char* name : {"site", "copy", "curve"}) {
    ok(fmt::format("run walk --calibration {0} --as {0}.run", name));
  }
  EXPECT_EQ(digest("copy.run"), digest("site.run"));
  EXPECT_NE(digest("curve.run"), digest("site.run"));
  EXPECT_EQ(ok("export copy --format json --output -").out, read("site.json"));
}

TEST_F(Applying, BadJsonIsRefusedByKey) {
  const auto refuses = [&](const std::string& json, const std::string& cause) {
    write("bad.json", json);
    expect_refusal("calibrate load bad.json --as bad", {"bad.json", cause});
  };
  const std::string good = delays_file(R"({"shared_m": 0, "devices": {"A": {"delay_m": 1.5}}})");
  refuses(good.substr(0, 40), "not valid JSON");
  refuses("[]", "is no calibration");
  refuses(replaced(good, R"("version": 1)", R"("version": 2)"), "newer");
  refuses(replaced(good, "1.5", R"("1.5")"), "/delays/devices/A/delay_m");
  refuses(replaced(good, "1.5", "1e30"), "/delays/devices/A/delay_m");
  refuses(replaced(good, "delay_m", "delay_ns"), "unknown key 'delay_ns'");
  refuses(replaced(good, R"("shared_m": 0,)", ""), "shared_m");
  refuses(replaced(good, R"("version")", R"("bias": {"against": "moon"}, "version")"),
          "/bias/against");
  refuses(replaced(good, "}}}", R"(}, "A": {"delay_m": 2}}})"), "'A' twice");
  refuses(std::string(1000, '['), "nested");
  write("good.json", good);
  ok("calibrate load good.json --as bad");  // No refusal took the name.
}

TEST_F(Applying, TheHeaderIsC99AndHoldsTheModelWhateverTheIds) {
  calibrate_all_stages();
  ok("export site --format json --output site.json");
  calibration::Model model = calibration::read_model(path("site.json"));
  for (const char* id : {"*/ x /*", "\"};", "ends in \\", "?\?/", "two\nlines", "%s", "Küche7"}) {
    model.delays[id] = {.delay_m = -0.1 * static_cast<double>(model.delays.size()),
                        .determined = false};
  }
  write("odd.json", model_json(model));
  ok("calibrate load odd.json --as odd");
  ok("export odd --format c-header --output odd.h");
  write("print.c", R"(#include "odd.h"
#include <stdio.h>
int main(void) {
  for (const struct rangerig_delay* at = rangerig_delays; at->id; ++at) {
    printf("%s %.12f\n", at->id, at->delay_m);
  }
  printf("%d %.12f\n", RANGERIG_DEVICE_COUNT, RANGERIG_SHARED_DELAY_M);
  for (size_t at = 0; at < sizeof rangerig_correction / 4; ++at) {
    printf("%lu\n", (unsigned long)rangerig_correction[at]);
  }
  return 0;
}
)");
  std::string expected;
  for (const auto& [id, delay] : model.delays) {
    expected += fmt::format("{} {:.12f}\n", id, static_cast<float>(delay.delay_m));
  }
  expected +=
      fmt::format("{} {:.12f}\n", model.delays.size(), static_cast<float>(model.shared_delay_m));
  using Words = std::array<std::uint32_t, sizeof(fusion::CorrectionModel) / 4>;
  for (const std::uint32_t word : std::bit_cast<Words>(model.correction)) {
    expected += fmt::format("{}\n", word);
  }
  EXPECT_EQ(printed_by_c(), expected);
}

TEST_F(Applying, TheStoreListsShowsAndProtectsCalibrations) {
  calibrate_hall();
  const Result fitted = ok("calibrate bias other --base delays --as curve");
  ok("run walk --calibration curve --as corrected");
  EXPECT_EQ(ok("show curve").out, fitted.out);
  EXPECT_EQ(ok("show curve --json").text("/base"), "delays");
  const Result listed = ok("list --json");
  EXPECT_EQ(listed.text("/entries/3/kind"), "calibration");
  EXPECT_EQ(listed.text("/entries/3/stages/1"), "bias");
  EXPECT_THAT(ok("verify").out, HasSubstr("5 entries"));

  expect_refusal("delete other", {"delays, curve, corrected", "--cascade"});
  expect_refusal("delete delays", {"curve", "--cascade"});
  expect_refusal("delete curve", {"corrected", "--cascade"});
  EXPECT_EQ(ok("delete delays --cascade --json").size("/deleted"), 3);
  EXPECT_EQ(ok("list --json").size("/entries"), 2);
  EXPECT_EQ(query("SELECT count(*) FROM calibrations"), query("SELECT 0"));
  ok("verify");
}

TEST_F(Applying, OneThatWasAlteredIsFoundAndNotUsed) {
  calibrate_hall();
  EXPECT_EQ(query("UPDATE calibration SET model_json = replace(model_json, '0.', '1.')"), "");
  const Result verified = rangerig("verify");
  EXPECT_EQ(verified.status, 1);
  EXPECT_THAT(verified.out + verified.err, HasSubstr("'delays' is not as it was written"));
  expect_refusal("run walk --calibration delays", {"not as it was written"}, 3);
  EXPECT_THAT(ok("list").out, HasSubstr("damaged"));
  ok("delete delays");
}

TEST_F(Applying, ASuiteTakesOneFromTheStoreOrFromAFile) {
  calibrate_hall();
  ok("export delays --format json --output delays.json");
  const auto check = [&](const std::string& line) {
    write("suite.toml",
          "[[case]]\nname = 'hall'\nrecording = 'walk'\nlimits = { horizontal_rmse_m = 0.06 }\n" +
              line);
    return rangerig("check suite.toml").status;
  };
  EXPECT_EQ(check(""), 1);
  EXPECT_EQ(check("calibration = 'delays'"), 0);
  EXPECT_EQ(check("calibration = 'delays.json'"), 0);
  EXPECT_EQ(check("calibration = 'absent'"), 2);
}

TEST_F(Applying, TrueDistancesComeFromASurvey) {
  std::string ranges = "tag,anchor,range\n";
  for (int row = 0; row < 20; ++row) {
    ranges += "A,B,4.5\nB,C,13.1\nC,A,12.57\n";
  }
  write("ranges.csv", ranges);
  ok("import sides --ranges ranges.csv");
  expect_refusal("calibrate delays sides --as delays", {"true distance", "--anchors"});

  write("corners.csv", "anchor,x,y,z\nA,0,0,0\nB,4,0,0\nC,0,12,3\n");  // 4, 13 and 12.37 m.
  ok("attach sides --anchors corners.csv");
  const Result result = ok("calibrate delays sides --as delays --json");
  for (const auto& [id, delay_m] : {std::pair{"A", 0.3}, {"B", 0.2}, {"C", -0.1}}) {
    EXPECT_NEAR(result.number(fmt::format("/model/delays/devices/{}/delay_m", id)), delay_m, 0.01);
  }
}

// The ranges lie between the truth's samples, and the first and last outside them.
TEST_F(Applying, TrueDistancesComeFromATruth) {
  std::string ranges = "t,tag,anchor,range\n-5,T,A,9\n";
  std::string truth = "t,x,y,z\n0,1,0,1\n";
  for (int step = 0; step < 100; ++step) {
    const double time_s = 0.1 * step + 0.05;
    ranges += fmt::format("{0:.2f},T,A,{1:.4f}\n{0:.2f},T,B,{2:.4f}\n", time_s, 1 + time_s + 0.4,
                          std::hypot(1 + time_s, 5) - 0.1);
    truth += fmt::format("{:.1f},{:.1f},0,1\n", time_s + 0.05, time_s + 1.05);
  }
  write("ranges.csv", ranges + "15,T,A,9\n");
  write("truth.csv", truth);
  write("anchors.csv", "anchor,x,y,z\nA,0,0,1\nB,0,4,4\n");
  ok("import line --ranges ranges.csv --anchors anchors.csv --truth truth.csv");
  const Result result = ok("calibrate delays line --as delays --json");
  EXPECT_EQ(result.number("/ranges"), 200);
  const auto delay_m = [&](const std::string& id) {
    return result.number("/model/delays/devices/" + id + "/delay_m");
  };
  EXPECT_NEAR(delay_m("T") + delay_m("A"), 0.4, 0.005);
  EXPECT_NEAR(delay_m("T") + delay_m("B"), -0.1, 0.005);
}

}  // namespace
}  // namespace rangerig::testing
