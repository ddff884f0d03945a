#include "calibration/survey/survey.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "calibration/survey/pairs.h"
#include "db/base/error.h"
#include "hil/sim/random.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

using calibration::PlanPoint;
using ::testing::HasSubstr;

const std::vector<db::Anchor> kSurveyHall{
    {"A", {0, 0, 2.5}},   {"B", {12, -1, 0.4}}, {"C", {21, 2, 2.8}}, {"D", {22, 13, 1}},
    {"E", {11, 15, 2.2}}, {"F", {-1, 11, 0.6}}, {"G", {7, 6, 3}},    {"H", {16, 8, 1.5}}};

/// Errors by pair, as "AB". A NaN leaves the pair unmeasured.
using SurveyErrors = std::map<std::string, double>;

template <class Visit>
void for_each_hall_range(const SurveyErrors& errors, Visit visit) {
  for (const db::Anchor& a : kSurveyHall) {
    for (const db::Anchor& b : kSurveyHall) {
      const auto error = errors.find(a.id + b.id);
      const double range_m =
          std::hypot(a.position_m[0] - b.position_m[0], a.position_m[1] - b.position_m[1],
                     a.position_m[2] - b.position_m[2]) +
          (error == errors.end() ? 0 : error->second);
      if (a.id < b.id && db::present(range_m)) {
        visit(a.id, b.id, range_m);
      }
    }
  }
}

calibration::AnchorNetwork hall_network(const SurveyErrors& errors, double offset_m = 0,
                                        double sigma_m = 0, int seed = 0) {
  hil::Random random(seed, "survey");
  calibration::PairCollector pairs;
  for_each_hall_range(errors, [&](const std::string& a, const std::string& b, double range_m) {
    pairs.add(a, b, range_m + offset_m + sigma_m * random.normal());
  });
  return pairs.network();
}

/// Leaves H with pairs only to those anchors.
SurveyErrors with_h_hearing(const std::string& heard) {
  SurveyErrors errors;
  for (const db::Anchor& anchor : kSurveyHall) {
    errors[anchor.id + "H"] = heard.find(anchor.id) == std::string::npos ? db::kAbsent : 0;
  }
  return errors;
}

PlanPoint plan_of(const db::Anchor& anchor) { return {anchor.position_m[0], anchor.position_m[1]}; }

/// After the best shift, turn and mirror; in closed form, with none of the program's code.
double aligned_rmse_m(const std::vector<db::Anchor>& found, const std::vector<db::Anchor>& truth) {
  EXPECT_EQ(found.size(), truth.size());
  const auto count = static_cast<double>(found.size());
  const auto true_place = [&](const db::Anchor& anchor) {
    return plan_of(*std::ranges::find(truth, anchor.id, &db::Anchor::id));
  };
  PlanPoint found_centre;
  PlanPoint true_centre;
  for (const db::Anchor& anchor : found) {
    found_centre += plan_of(anchor) / count;
    true_centre += true_place(anchor) / count;
  }
  double squares_m2 = 0;
  PlanPoint direct;
  PlanPoint mirrored;
  for (const db::Anchor& anchor : found) {
    const PlanPoint a = plan_of(anchor) - found_centre;
    const PlanPoint b = true_place(anchor) - true_centre;
    squares_m2 += std::norm(a) + std::norm(b);
    direct += a * std::conj(b);
    mirrored += a * b;
  }
  return std::sqrt(std::abs(squares_m2 - 2 * std::max(std::abs(direct), std::abs(mirrored))) /
                   count);
}

TEST(Survey, ShrugsOffMissingPairsAnOutlierAndAnOffset) {
  for (const double offset_m : {-0.3, 154.0}) {
    const calibration::Survey survey = survey_anchors(
        hall_network({{"AD", db::kAbsent}, {"CF", db::kAbsent}, {"BE", 3}}, offset_m),
        {kSurveyHall});
    EXPECT_LT(aligned_rmse_m(survey.anchors, kSurveyHall), 0.01);
    EXPECT_TRUE(survey.offset_applied);
    EXPECT_NEAR(survey.offset_m, offset_m, 0.01);
    EXPECT_FALSE(survey.rival);
    for (const calibration::SurveyedPair& pair : survey.pairs) {
      EXPECT_EQ(pair.outlier, pair.measured.a == 1 && pair.measured.b == 4);
    }
  }
}

TEST(Survey, SigmasMatchTheScatterAndLeftOutPairsErrMore) {
  double errors_m2 = 0;
  double claimed_m2 = 0;
  for (int seed = 1; seed <= 20; ++seed) {
    const calibration::Survey survey =
        survey_anchors(hall_network({}, 0.3, 0.06, seed), {kSurveyHall});
    errors_m2 += 8 * std::pow(aligned_rmse_m(survey.anchors, kSurveyHall), 2);
    for (const auto& covariance_m2 : survey.covariances_m2) {
      claimed_m2 += covariance_m2[0] + covariance_m2[2];
    }
    double fitted_m2 = 0;
    for (const calibration::SurveyedPair& pair : survey.pairs) {
      fitted_m2 += pair.residual_m * pair.residual_m / 28;
    }
    EXPECT_GT(survey.held_out.rms_m, 1.2 * std::sqrt(fitted_m2));
  }
  EXPECT_NEAR(std::sqrt(errors_m2 / claimed_m2), 1, 0.25);
}

TEST(Survey, ClaimsNoHeldOutErrorWhenTheOffsetUsesTheLastSparePair) {
  const std::vector<db::Anchor> four{kSurveyHall[0], kSurveyHall[2], kSurveyHall[3],
                                     kSurveyHall[5]};
  const calibration::Survey survey = survey_anchors(hall_network({}, 154), {four});
  EXPECT_NEAR(survey.offset_m, 154, 0.01);
  EXPECT_EQ(survey.held_out.pairs, 0);
}

TEST(Survey, TheGuessSetsTheFrameAndTheMirror) {
  for (const double side : {1.0, -1.0}) {
    std::vector<db::Anchor> guess{kSurveyHall[0], kSurveyHall[2], kSurveyHall[4]};
    for (db::Anchor& anchor : guess) {
      anchor.position_m = {anchor.position_m[0] + 5e5, side * anchor.position_m[1] + 6e6, 0};
    }
    const calibration::Survey survey = survey_anchors(hall_network({}), {kSurveyHall, guess});
    EXPECT_TRUE(survey.mirror_settled);
    EXPECT_NEAR(survey.anchors[3].position_m[0], 5e5 + 22, 0.001);
    EXPECT_NEAR(survey.anchors[3].position_m[1], 6e6 + side * 13, 0.001);
  }
  EXPECT_FALSE(survey_anchors(hall_network({}), {kSurveyHall, {kSurveyHall[0], kSurveyHall[2]}})
                   .mirror_settled);
}

TEST(Survey, AnAnchorWithTwoPairsHasARivalPlaceAndTheGuessChooses) {
  const calibration::AnchorNetwork network = hall_network(with_h_hearing("CD"));
  const calibration::Survey survey = survey_anchors(network, {kSurveyHall});
  EXPECT_EQ(survey.rival.value_or(calibration::RivalLayout{}).moved, std::vector<std::string>{"H"});
  EXPECT_LT(
      aligned_rmse_m(survey_anchors(network, {kSurveyHall, kSurveyHall}).anchors, kSurveyHall),
      0.001);
}

class SurveyCommand : public Workspace {
 protected:
  void record(const std::string& name, const SurveyErrors& errors) {
    std::string ranges = "tag,anchor,range\n";
    for_each_hall_range(errors, [&](const std::string& a, const std::string& b, double range_m) {
      ranges += fmt::format("{0},{1},{2:.4f}\n{1},{0},{2:.4f}\n", a, b, range_m);
    });
    write("ranges.csv", ranges);
    ok("import " + name + " --ranges ranges.csv");
    write("heights.csv",
          "Anchor;Height (cm)\nA;250\nB;40\nC;280\nD;100\nE;220\nF;60\nG;300\nH;150\n");
  }
};

TEST_F(SurveyCommand, WritesWhatAttachReadsAndStatesItsFrame) {
  record("hall", {});
  const Result result = ok("calibrate anchors hall --heights heights.csv --output anchors.csv");
  EXPECT_EQ(result.err, "");
  EXPECT_THAT(result.out, HasSubstr("start at anchor 'A', x points towards 'D'"));
  EXPECT_THAT(result.out, HasSubstr("'F' must be on your left"));
  EXPECT_THAT(read("anchors.csv"), ::testing::StartsWith("anchor,x,y,z,sigma\nA,0,0,2.5,0.0"));
  EXPECT_EQ(ok("attach hall --anchors anchors.csv --json").number("/files/0/records"), 8);
  expect_refusal("calibrate anchors hall --output anchors.csv", {"--replace"});
  expect_refusal("calibrate anchors hall --output rangerig.db --replace", {"the store itself"});

  const Result level = ok("calibrate anchors hall --output level.csv --json");
  EXPECT_THAT(level.err, HasSubstr("one height"));
  EXPECT_FALSE(level.has("/anchors/0/z_m"));
  EXPECT_EQ(ok("attach hall --anchors level.csv --replace --json").number("/files/0/records"), 8);
}

TEST_F(SurveyCommand, RefusesPairsThatFixNoLayoutAndJoinsRecordings) {
  record("some", with_h_hearing("C"));
  expect_refusal("calibrate anchors some --output anchors.csv",
                 {"do not fix a layout", "H can move against A, B", "'A' to 'H'"});
  EXPECT_FALSE(exists(path("anchors.csv")));
  record("more", with_h_hearing("AB"));
  EXPECT_EQ(ok("calibrate anchors some more --heights heights.csv --output anchors.csv --json")
                .size("/pairs"),
            24);

  write("star.csv", "tag,anchor,range\nT,A,3\nT,B,4\nT,C,5\n");
  ok("import star --ranges star.csv");
  expect_refusal("calibrate anchors star --output a.csv", {"at least 2 more", "from a tag"});
}

TEST_F(SurveyCommand, ABaseTakesOffADevicesDelay) {
  SurveyErrors errors;
  for (const db::Anchor& anchor : kSurveyHall) {
    errors["A" + anchor.id] = 1.5;
  }
  record("hall", errors);
  write("delays.json", R"({"format": "rangerig-calibration", "version": 1, "stages": ["delays"],
      "delays": {"shared_m": 0, "devices": {"A": {"delay_m": 1.5}}}})");
  ok("calibrate load delays.json --as delays");
  const std::string command = "calibrate anchors hall --heights heights.csv --json --output ";
  EXPECT_GT(ok(command + "raw.csv").number("/held_out/rmse_m"), 0.1);
  EXPECT_LT(ok(command + "based.csv --base delays").number("/held_out/rmse_m"), 0.001);
}

TEST_F(SurveyCommand, RefusesHintsThatCannotBeMeant) {
  record("hall", {});
  const auto refuses = [&](const std::string& option, const std::string& text,
                           const std::string& cause) {
    write("hint.csv", text);
    expect_refusal("calibrate anchors hall --output a.csv " + option + " hint.csv", {cause});
  };
  refuses("--heights", "anchor,z\n1,2\n2,2\n3,2\n", "at least 3 of the devices");
  refuses("--heights", "anchor,z\nA,250\nB,40\nC,280\n", "not in metres");
  refuses("--heights", "anchor,z\nA,2\nA,3\n", "hint.csv:3");
  refuses("--heights", "anchor,z\nA,2\nB,high\n", "hint.csv:3");
  refuses("--heights", "anchor,up\nA,2\n", "--column heights.z=");
  refuses("--guess", "anchor,x,y\nA,0,0\nB,1200,-100\nE,1100,1500\n", "times the size");
  ok("calibrate anchors hall --output a.csv --guess hint.csv --unit position=cm");
}

class RealSurveys : public RealData {
 protected:
  std::vector<db::Anchor> anchors_in(const std::string& file) {
    std::vector<db::Anchor> anchors;
    for (const std::string& line : split(read(file).substr(read(file).find('\n') + 1), '\n')) {
      const std::vector<std::string> cells = split(line, ',');
      anchors.push_back(
          {cells[0], {std::stod(cells[1]), std::stod(cells[2]), std::stod(cells[3])}});
    }
    return anchors;
  }

  /// Of the surveyed positions, the program is given only the heights.
  Result survey(const std::string& site, const std::string& options = "") {
    truth_ = anchors_in("data/ranging/" + site + "_positions.csv");
    std::string heights = "anchor,z\n";
    for (const db::Anchor& anchor : truth_) {
      heights += fmt::format("{},{}\n", anchor.id, anchor.position_m[2]);
    }
    write("heights.csv", heights);
    ok("import site --replace --ranges data/ranging/" + site + ".csv");
    return ok("calibrate anchors site --heights heights.csv --output out.csv --replace --json " +
              options);
  }

  double rmse_m() { return aligned_rmse_m(anchors_in("out.csv"), truth_); }

  std::vector<db::Anchor> truth_;
};

// d3s-trento/selfloc: P. Corbalán, G. P. Picco, M. Coors, V. Jain.
TEST_F(RealSurveys, ThePlant) {
  EXPECT_EQ(survey("trento-plant").size("/pairs"), 105);
  EXPECT_LE(rmse_m(), 0.24);
}

// esauortiz/dwm1001_drivers: E. Ortiz.
TEST_F(RealSurveys, OpenLayoutsMeetTheirBaselinesWithNoRival) {
  for (const auto& [site, baseline_m] :
       {std::pair("lab_3d", 0.081), std::pair("lab_ground", 0.102), std::pair("sport", 0.054)}) {
    EXPECT_FALSE(survey(std::string("ortiz-") + site).has("/rival")) << site;
    EXPECT_LE(rmse_m(), baseline_m + 0.01) << site;
  }
}

TEST_F(RealSurveys, TheCorridorIsWarnedOfAndAGuessMendsIt) {
  EXPECT_THAT(survey("ortiz-basement").err, HasSubstr("another layout fits about as well"));
  hil::Random random(1, "guess");
  std::string guess = "anchor,x,y\n";
  for (const db::Anchor& anchor : truth_) {
    const PlanPoint place_m = plan_of(anchor) + std::polar(1.0, 6.283 * random.uniform());
    guess += fmt::format("{},{},{}\n", anchor.id, place_m.real(), place_m.imag());
  }
  write("guess.csv", guess);
  survey("ortiz-basement", "--guess guess.csv");
  EXPECT_LE(rmse_m(), 0.46);
}

}  // namespace
}  // namespace rangerig::testing
