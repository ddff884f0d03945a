#include "calibration/nlos/nlos.h"

#include <fmt/core.h>

#include <bit>
#include <cmath>
#include <random>

#include "tests/support/workspace.h"

namespace rangerig::calibration {
namespace {

using ::testing::HasSubstr;

/// 150 links that all read 0.3 m long. One in three is blocked: it has a wider power gap, and reads
/// longer by 0.4 m and 5 cm for each dB of that gap.
Dataset site_with_walls() {
  std::mt19937 random(7);
  std::normal_distribution<double> normal;
  Dataset dataset{{"site"}, {"T"}};
  for (std::uint32_t link = 1; link <= 150; ++link) {
    dataset.devices.push_back("A" + std::to_string(link));
    const bool blocked = link % 3 == 0;
    const double true_m = 2 + 0.1 * link;
    const double gap_db = blocked ? 8 + 1.2 * normal(random) : 2 + 0.7 * normal(random);
    for (int repeat = 0; repeat < 10; ++repeat) {
      const double rx_dbm = -80 - 0.4 * true_m + normal(random);
      const double excess_m = blocked ? 0.4 + 0.05 * gap_db + 0.15 * normal(random) : 0;
      dataset.rows.push_back(
          {.anchor = link,
           .nlos = static_cast<std::int8_t>(blocked),
           .range_m = true_m + 0.3 + excess_m + 0.05 * normal(random),
           .true_m = true_m,
           .diagnostics = {static_cast<float>(rx_dbm),
                           static_cast<float>(rx_dbm - gap_db + 0.3 * normal(random))}});
    }
  }
  return dataset;
}

void expect_walls_are_learnt(const Dataset& dataset) {
  const NlosAssessment assessed = assess_nlos(dataset, make_folds(dataset, Split::link, 2), {});
  EXPECT_EQ(assessed.model.rows(), 1500);
  EXPECT_GT(assessed.model.share_right(), 0.97);
  EXPECT_LT(assessed.clear.mean_absolute_after_m, 0.05);
  EXPECT_GT(assessed.blocked.mean_absolute_before_m, 1);
  EXPECT_LT(assessed.blocked.mean_absolute_after_m, 0.2);
  EXPECT_GT(assessed.clear.share_within_two_sigmas, 0.9);
  EXPECT_GT(assessed.blocked.share_within_two_sigmas, 0.9);
}

TEST(Nlos, LearnsFromLabelsAndTrueDistances) { expect_walls_are_learnt(site_with_walls()); }

TEST(Nlos, LearnsFromTrueDistancesAlone) {
  Dataset dataset = site_with_walls();
  for (Observation& row : dataset.rows) {
    row.nlos = -1;
  }
  expect_walls_are_learnt(dataset);
}

TEST(Nlos, LabelsAloneSetTheVarianceAndLeaveTheRange) {
  Dataset dataset = site_with_walls();
  for (Observation& row : dataset.rows) {
    row.true_m = db::kAbsent;
  }
  const Model model = fit_nlos(dataset, {});
  const fusion::Corrected clear = correct_range(model.correction, 0, 10, {-84, -86});
  const fusion::Corrected blocked = correct_range(model.correction, 0, 10, {-84, -93});
  EXPECT_LT(clear.nlos_probability, 0.05);
  EXPECT_GT(blocked.nlos_probability, 0.95);
  EXPECT_EQ(blocked.range_m, 10);
  EXPECT_LT(std::sqrt(clear.range_var_m2), 0.1);
  EXPECT_NEAR(std::sqrt(blocked.range_var_m2), 0.5, 0.05);
}

TEST(Nlos, UsesWhicheverDiagnosticsThereAre) {
  Dataset dataset = site_with_walls();
  for (Observation& row : dataset.rows) {
    row.diagnostics = {.std_noise =
                           60 + 3 * (row.diagnostics.fp_power_dbm - row.diagnostics.rx_power_dbm)};
  }
  expect_walls_are_learnt(dataset);
}

TEST(Nlos, TheModelDoesNotDependOnWhichDeviceIsWhichAndSurvivesJson) {
  using Words = std::array<std::uint32_t, sizeof(fusion::CorrectionModel) / 4>;
  Dataset dataset = site_with_walls();
  const Model model = fit_nlos(dataset, {});
  for (Observation& row : dataset.rows) {
    row.anchor = 151 - row.anchor;
  }
  const auto words = std::bit_cast<Words>(model.correction);
  EXPECT_EQ(std::bit_cast<Words>(fit_nlos(dataset, {}).correction), words);

  const std::string json = model_json(model);
  EXPECT_EQ(std::bit_cast<Words>(parse_model(json, "f").correction), words);
  EXPECT_THROW((void)parse_model(testing::replaced(json, "rx_gain", "anchor"), "f"),
               db::InputError);
  EXPECT_THROW(
      (void)parse_model(testing::replaced(json, "\"weights\": [", "\"weights\": [0,"), "f"),
      db::InputError);

  EXPECT_FALSE(correct_range(model.correction, 0, 10, {-84, -93}).outside_training);
  EXPECT_TRUE(correct_range(model.correction, 0, 10, {-60, -69}).outside_training);
  EXPECT_TRUE(correct_range(model.correction, 0, 80, {-84, -93}).outside_training);
}

class NlosCommand : public testing::Workspace {
 protected:
  /// Of a site whose true distances, labels and powers go under the given column names.
  void import_site(const std::string& name, const std::string& columns, bool walls = true) const {
    const Dataset dataset = site_with_walls();
    std::string csv = "tag,anchor,range," + columns + "\n";
    for (const Observation& row : dataset.rows) {
      if (walls || row.nlos == 0) {
        csv += fmt::format("T,{},{},{},{},{},{}\n", dataset.devices[row.anchor], row.range_m,
                           row.true_m, int{row.nlos}, row.diagnostics.rx_power_dbm,
                           row.diagnostics.fp_power_dbm);
      }
    }
    write("site.csv", csv);
    ok("import " + name + " --ranges site.csv");
  }
};

TEST_F(NlosCommand, ReportsItsConfusionOnOtherLinks) {
  import_site("site", "true_range,nlos,rx_power,fp_power");
  const testing::Result result = ok("calibrate nlos site --as walls --json");
  EXPECT_EQ(result.text("/held_out/split"), "link");
  EXPECT_EQ(
      result.number("/confusion/blocked_as_blocked") + result.number("/confusion/blocked_as_clear"),
      500);
  EXPECT_GT(result.number("/confusion/share_right"), 0.97);
  EXPECT_THAT(ok("show walls").out, HasSubstr("classed right"));
  EXPECT_EQ(ok("calibrate nlos site --as rule --rule --json").text("/method"), "power_gap");
  EXPECT_THAT(ok("show rule").out, ::testing::Not(HasSubstr("Do without it")));
}

TEST_F(NlosCommand, TakesTheRuleWithNothingToLearnFrom) {
  import_site("site", "extra1,extra2,rx_power,fp_power");
  EXPECT_EQ(ok("calibrate nlos site --as rule --json").text("/model/nlos/method"), "power_gap");
}

TEST_F(NlosCommand, SaysWhatIsMissing) {
  import_site("bare", "true_range,nlos,extra1,extra2");
  expect_refusal("calibrate nlos bare --as walls", {"no diagnostic", "rx_power"});
  expect_refusal("calibrate nlos bare --as walls --rule", {"rx_power and fp_power"});
  import_site("open", "true_range,nlos,rx_power,fp_power", false);
  expect_refusal("calibrate nlos open --as walls", {"1000 and 0", "--rule"});
}

using NlosOnRealData = testing::RealData;

// Data of M. Stocker, M. Gallacher, C. A. Boano and K. Römer.
TEST_F(NlosOnRealData, UniversityWithOneRoomLeftOut) {
  std::string rooms;
  for (const char* room : {"1078ieeg", "1_hw", "3edvl", "bsp", "edvl", "esl", "hw", "lz", "nxp",
                           "til", "tiln", "wkst"}) {
    ok(fmt::format("import {0} --ranges {1}/ranging/university/{0}.csv", room,
                   testing::data_folder().string()));
    rooms += fmt::format(" {}", room);
  }
  const testing::Result result = ok("calibrate nlos" + rooms + " --as site --json");
  EXPECT_EQ(result.number("/held_out/folds"), 12);

  EXPECT_EQ(result.number("/held_out/rows"), 15208);  // Also those over 3 m long.
  EXPECT_NEAR(result.number("/held_out/before/mean_absolute_m"), 0.450, 0.001);
  const double clear_m = result.number("/clear/mean_absolute_after_m");
  const double all_m = result.number("/held_out/after/mean_absolute_m");
  fmt::print("university: {:.4f} classed right; {:.4f} m, and {:.4f} m on clear paths\n",
             result.number("/confusion/share_right"), all_m, clear_m);
  EXPECT_GE(result.number("/confusion/share_right"), 0.86);
  EXPECT_LE(all_m, 0.358);
  EXPECT_LE(clear_m, 0.11);
  EXPECT_NEAR(result.number("/power_gap_confusion/share_right"), 0.688, 0.001);
  EXPECT_GT(result.number("/clear/share_within_two_sigmas"), 0.9);
  EXPECT_GT(result.number("/blocked/share_within_two_sigmas"), 0.75);
}

}  // namespace
}  // namespace rangerig::calibration
