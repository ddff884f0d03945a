#include <fmt/core.h>

#include "tests/hil/scenes.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

using ::testing::HasSubstr;

class Diagnosis : public Workspace {
 protected:
  void simulate(const std::string& scenario) {
    write("scene.toml", scenario);
    ok("simulate walk --replace --scenario scene.toml");
  }

  /// A circle among anchors at these places.
  void simulate_among(const std::vector<std::string>& places) {
    std::string scenario = "duration_s = 20\n" + kCircle;
    for (std::size_t at = 0; at < places.size(); ++at) {
      scenario += fmt::format("[[anchor]]\nid = \"A{}\"\nposition_m = [{}]\n", at, places[at]);
    }
    simulate(scenario);
  }

  Result run(const std::string& options = "") { return ok("run walk --json " + options); }

  static void expect_only(const Result& result, const std::string& kind, const std::string& id) {
    ASSERT_EQ(result.number("/score/anchor_findings"), 1) << result.err;
    EXPECT_EQ(result.text("/score/findings/0/kind"), kind) << result.err;
    EXPECT_EQ(result.text("/score/findings/0/anchors/0"), id) << result.err;
    EXPECT_THAT(result.err, HasSubstr("anchor " + id + " is"));
  }
};

TEST_F(Diagnosis, NamesAMisplacedAnchorAndNoneOfACleanLayout) {
  for (int seed = 1; seed <= 6; ++seed) {
    SCOPED_TRACE(seed);
    ok(fmt::format("simulate walk --replace --scenario hall-walk --seed {}", seed));
    const Result clean = run();  // Its spells of blockage are no fault of an anchor.
    EXPECT_EQ(clean.err, "");
    EXPECT_FALSE(clean.has("/score/findings/0"));

    const Result moved = run(fmt::format("--fault moved:anchor=A{},dx=0.4,dy=-0.3", seed));
    if (seed % 3 == 0) {
      // A3 and A6 move along their line of sight to the course, which may pass for a bias.
      expect_only(moved, moved.has("/score/findings/0/bias_m") ? "biased" : "misplaced",
                  fmt::format("A{}", seed));
      continue;
    }
    expect_only(moved, "misplaced", fmt::format("A{}", seed));
    EXPECT_NEAR(moved.number("/score/findings/0/dx_m"), 0.4, 0.15);
    EXPECT_NEAR(moved.number("/score/findings/0/dy_m"), -0.3, 0.15);
  }
}

TEST_F(Diagnosis, NamesAWrongSurveyAmongFourAnchors) {
  simulate("duration_s = 60\n" + kCircle + kFourAnchors);
  EXPECT_EQ(run().err, "");
  write("survey.csv", "id,x,y,z\nA,0.1,0.2,0.3\nB,9.8,0,2.5\nC,10,8.7,0.3\nD,0,8,2.5\n");
  ok("attach walk --replace --anchors survey.csv");
  const Result result = run();
  expect_only(result, "misplaced", "B");
  EXPECT_NEAR(result.number("/score/findings/0/dx_m"), 0.5, 0.15);
}

TEST_F(Diagnosis, TellsBiasedFromStuckAndFindsBoth) {
  ok("simulate walk --scenario hall-walk");
  const std::string bias = " --fault nlos:anchor=A3,offset=0.5";
  const std::string freeze = " --fault stuck:anchor=A1,from=10,for=8";
  const Result biased = run(bias);
  expect_only(biased, "biased", "A3");
  EXPECT_NEAR(biased.number("/score/findings/0/bias_m"), 0.5, 0.1);

  const Result stuck = run(freeze);
  expect_only(stuck, "stuck", "A1");
  EXPECT_NEAR(stuck.number("/score/findings/0/from_s"), 10, 0.3);
  EXPECT_NEAR(stuck.number("/score/findings/0/stuck_s"), 8, 0.3);

  EXPECT_EQ(run(bias + freeze).number("/score/anchor_findings"), 2);
}

TEST_F(Diagnosis, RepeatsAtRestAndASharedOffsetAreNoFault) {
  ok("simulate walk --scenario hall-walk --set motion.rest_s=10");
  EXPECT_EQ(run("--fault stuck:anchor=A1,from=2,for=6").err, "");
  EXPECT_EQ(run("--fault nlos:offset=0.4").err, "");
}

TEST_F(Diagnosis, SaysWhatTheGeometryLeavesOpen) {
  simulate_among({"0, 0, 3", "10, 0, 3", "10, 8, 3", "0, 8, 3"});
  const Result level = run();
  EXPECT_EQ(level.text("/score/findings/0/kind"), "height_undetermined");
  EXPECT_THAT(level.err, HasSubstr("at one height"));
  EXPECT_EQ(run("--set height=1.2").err, "");

  simulate_among({"0, 0, 2", "10, 0, 4", "10, 8, 4", "0, 8, 2"});
  EXPECT_THAT(run().err, HasSubstr("in one plane"));

  simulate_among({"0, 0, 0.3", "3, 0, 2.5", "7, 0, 0.3", "10, 0, 2.5"});
  const Result wall = run();
  EXPECT_EQ(wall.text("/score/findings/0/kind"), "mirror_undetermined");
  EXPECT_THAT(wall.err, HasSubstr("mirrored"));
  EXPECT_EQ(run("--set start_x=7.5 --set start_y=4").err, "");
}

}  // namespace
}  // namespace rangerig::testing
