#include "calibration/bias/bias.h"

#include <fmt/core.h>

#include <cmath>
#include <map>
#include <random>

#include "calibration/bias/vendor_table.h"
#include "calibration/delays/fit.h"
#include "tests/support/workspace.h"

namespace rangerig::calibration {
namespace {

using fusion::CurveAxis;
using ::testing::HasSubstr;

double known_bias_m(double power_dbm) { return 0.12 * std::tanh((-87 - power_dbm) / 5); }
double known_sigma_m(double power_dbm) { return power_dbm > -88 ? 0.04 : 0.12; }

/// A walk out to 40 m. The received power sets bias and noise; the first path's says less.
Dataset walk_with_known_bias(int rows, double offset_m = 0) {
  std::mt19937 random(5);
  std::normal_distribution<double> normal;
  Dataset dataset{{"line"}, {"T", "A"}};
  for (int at = 0; at < rows; ++at) {
    const double true_m = 1 + 39.0 * at / rows;
    const double power_dbm = -78 - 0.5 * true_m + normal(random);
    const double error_m = known_bias_m(power_dbm) + known_sigma_m(power_dbm) * normal(random);
    dataset.rows.push_back({.anchor = 1,
                            .range_m = true_m + offset_m + error_m,
                            .true_m = true_m,
                            .diagnostics = {static_cast<float>(power_dbm),
                                            static_cast<float>(power_dbm + 6 * normal(random))}});
  }
  return dataset;
}

TEST(BiasCurve, RecoversBiasAndNoiseThroughOutliersAndAnOffset) {
  Dataset dataset = walk_with_known_bias(6000, 154);
  for (std::size_t at = 0; at < dataset.rows.size(); at += 25) {
    dataset.rows[at].range_m += at % 50 == 0 ? 1.5 : 1e7;
  }
  const fusion::BiasCurve curve = fit_bias(dataset, {}).correction.curve;
  EXPECT_EQ(curve.axis, CurveAxis::rx_power);
  for (const float power_dbm : {-80.0F, -84.0F, -92.0F, -96.0F}) {
    const fusion::CurvePoint point = curve_at(curve, power_dbm);
    EXPECT_NEAR(point.bias_m, 154 + known_bias_m(power_dbm), 0.015) << power_dbm;
    EXPECT_NEAR(point.sigma_m / known_sigma_m(power_dbm), 1, 0.2) << power_dbm;
  }
}

TEST(BiasCurve, TakesTheOtherPowerAndThenDistance) {
  Dataset dataset = walk_with_known_bias(2000);
  for (Observation& row : dataset.rows) {
    row.diagnostics.rx_power_dbm = fusion::kUnset;
  }
  EXPECT_EQ(fit_bias(dataset, {}).correction.curve.axis, CurveAxis::fp_power);
  for (Observation& row : dataset.rows) {
    row.diagnostics = {};
  }
  const fusion::BiasCurve curve = fit_bias(dataset, {}).correction.curve;
  EXPECT_EQ(curve.axis, CurveAxis::distance);
  EXPECT_NEAR(curve_at(curve, 4).bias_m, known_bias_m(-80), 0.02);
  EXPECT_NEAR(curve_at(curve, 32).bias_m, known_bias_m(-94), 0.02);
  EXPECT_THROW((void)fit_bias(dataset, {}, {CurveAxis::rx_power}), db::InputError);
}

TEST(BiasCurve, OneDistanceGivesAConstantAndDoesNotPullRangesToIt) {
  Dataset dataset = walk_with_known_bias(500);
  for (Observation& row : dataset.rows) {
    row.range_m += 5 - row.true_m;
    row.true_m = 5;
    row.diagnostics = {};
  }
  const fusion::BiasCurve curve = fit_bias(dataset, {}).correction.curve;
  EXPECT_NEAR(curve_at(curve, 1).bias_m, curve_at(curve, 50).bias_m, 0.002);
  EXPECT_TRUE(curve_at(curve, 50).outside);
}

TEST(BiasCurve, FitsWhatTheDelaysLeaveAndIgnoresBlockedRanges) {
  Dataset dataset = walk_with_known_bias(3000, 0.5);
  for (std::size_t at = 0; at < dataset.rows.size(); at += 2) {
    dataset.rows[at].nlos = 1;
    dataset.rows[at].range_m += 0.2;
  }
  const Model model = fit_bias(dataset, {.shared_delay_m = 0.25});
  EXPECT_EQ(model.shared_delay_m, 0.25);
  EXPECT_NEAR(curve_at(model.correction.curve, -82).bias_m, known_bias_m(-82), 0.015);
}

TEST(BiasCurve, RefusesTooFewRangesAndWrongUnits) {
  EXPECT_THROW((void)fit_bias(walk_with_known_bias(10), {}), db::InputError);
  Dataset dataset = walk_with_known_bias(500);
  for (Observation& row : dataset.rows) {
    row.true_m *= 100;
  }
  EXPECT_THROW((void)fit_bias(dataset, {}), db::InputError);
}

TEST(BiasCurve, SurvivesJsonToTheBitAndADamagedOneIsRefused) {
  const Model model = fit_bias(walk_with_known_bias(500), {});
  const std::string json = model_json(model);
  const fusion::BiasCurve read = parse_model(json, "f").correction.curve;
  EXPECT_EQ(read.bias_m, model.correction.curve.bias_m);
  EXPECT_EQ(read.sigma_m, model.correction.curve.sigma_m);
  EXPECT_EQ(model_json(parse_model(json, "f")), json);
  for (const auto& [from, to] :
       std::map<std::string, std::string>{{"rx_power", "none"},
                                          {"\"sigma_m\": [", "\"sigma_m\": [1,"},
                                          {"\"low\": -", "\"low\": "}}) {
    EXPECT_THROW((void)parse_model(testing::replaced(json, from, to), "f"), db::InputError) << to;
  }
}

TEST(BiasCurve, TheVendorsTableIsReadAtTheFreeSpaceLevel) {
  EXPECT_DOUBLE_EQ(VendorTable(5, 64).bias_at_level_m(-78), 0.0105);
  EXPECT_DOUBLE_EQ(VendorTable(4, 16).bias_at_level_m(-20), -0.274);
  EXPECT_DOUBLE_EQ(VendorTable(2, 16).bias_at_level_m(-120), 0.112);
  // The manual's calibration distances lie where the table is nearly zero.
  EXPECT_NEAR(VendorTable(5, 64).bias_at_distance_m(5.01), 0, 0.005);
  EXPECT_NEAR(VendorTable(2, 16).bias_at_distance_m(12.9), 0, 0.005);
}

using BiasCommand = testing::Workspace;

TEST_F(BiasCommand, PrintsTheCurveAndItsErrorOnOtherPlaces) {
  std::string csv = "tag,anchor,range,true_range,rx_power\n";
  for (const Observation& row : walk_with_known_bias(1000).rows) {
    csv += fmt::format("T,A,{},{},{}\n", row.range_m, row.true_m, row.diagnostics.rx_power_dbm);
  }
  write("line.csv", csv);
  ok("import line --ranges line.csv");
  const testing::Result result = ok("calibrate bias line --as curve --json");
  EXPECT_EQ(result.text("/held_out/split"), "place");
  EXPECT_LT(result.number("/held_out/after/rmse_m"),
            0.8 * result.number("/held_out/before/rmse_m"));
  EXPECT_EQ(result.size("/curve/points"), fusion::kCurveKnots);
  EXPECT_NEAR(result.number("/curve/points/4/median_m"), result.number("/curve/points/4/bias_m"),
              0.05);
  EXPECT_THAT(ok("show curve").out, HasSubstr("the vendor's table"));

  expect_refusal("calibrate bias line --as other --against rx_pwer", {"--against", "rx_power"});
  expect_refusal("calibrate bias line --as other --against fp_power", {"no usable fp_power"});
  expect_refusal("calibrate bias line --as other --channel 6", {"--channel"});
}

using BiasOnRealData = testing::RealData;

// Data of the ADIP lab, Hanyang University.
TEST_F(BiasOnRealData, HanyangWithOneAnchorHeightLeftOut) {
  const std::vector<std::string> lines =
      testing::split(testing::read_file(testing::data_folder() / "ranging/hanyang-los.csv"), '\n');
  ASSERT_TRUE(lines[0].ends_with(",anchor_height"));
  std::map<std::string, std::string> of_height;
  for (std::size_t at = 1; at < lines.size(); ++at) {
    if (!lines[at].empty()) {
      of_height["h" + lines[at].substr(lines[at].rfind(',') + 1)] += lines[at] + "\n";
    }
  }
  std::string names;
  for (const auto& [name, rows] : of_height) {
    write("part.csv", lines[0] + "\n" + rows);
    ok("import " + name + " --ranges part.csv");
    names += " " + name;
  }
  const testing::Result result = ok("calibrate bias" + names + " --as curve --json");
  EXPECT_EQ(result.number("/held_out/folds"), 13);
  EXPECT_EQ(result.number("/held_out/rows"), 11527);
  const double rmse_m = result.number("/held_out/after/rmse_m");
  fmt::print("hanyang-los: {:.4f} m; the vendor's table {:.4f} m\n", rmse_m,
             result.number("/vendor_table/rmse_m"));
  EXPECT_LE(rmse_m, 0.061);
  EXPECT_LT(rmse_m, result.number("/vendor_table/rmse_m"));
}

// Data of janjir1/ESP_UWB_calib. Each fold fits its own delays too.
TEST_F(BiasOnRealData, JanjirWithOneDistanceLeftOut) {
  ok("import star --ranges " + (testing::data_folder() / "ranging/janjir-series2.csv").string());
  const db::Store store(store_path(), db::Open::existing);
  const Dataset dataset = load_dataset(store, {store.get("star")}, {}, [](const std::string&) {});
  std::map<double, int> distances;
  Folds folds{Split::place};
  for (const Observation& row : dataset.rows) {
    folds.of_row.push_back(distances.try_emplace(row.true_m, distances.size()).first->second);
  }
  folds.count = static_cast<int>(distances.size());
  const HeldOut held = hold_out(dataset, folds, {}, [](const Dataset& training) {
    return fit_bias(training, fit_delays(training).model);
  });
  fmt::print("janjir-series2: {:.4f} m\n", held.after.rmse_m);
  EXPECT_EQ(held.folds, 19);
  EXPECT_EQ(held.gross_rows, 27);
  EXPECT_LE(held.after.rmse_m, 0.130);
}

}  // namespace
}  // namespace rangerig::calibration
