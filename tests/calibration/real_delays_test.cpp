#include <fmt/core.h>

#include "calibration/delays/fit.h"
#include "calibration/held_out.h"
#include "db/base/statistics.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

class RealDelays : public RealData {
 protected:
  void take(const std::string& name) {
    ok("import " + name + " --ranges data/ranging/" + name + ".csv");
  }

  Result calibrate(const std::string& name, const std::string& options = "") {
    take(name);
    return ok("calibrate delays " + name + " --json --as " + name + ".cal " + options);
  }

  calibration::Dataset rows_in(const std::string& name) {
    db::Store store(store_path(), db::Open::existing);
    return calibration::load_dataset(store, {store.get(name, db::EntryKind::recording)}, {},
                                     [](const std::string&) {});
  }

  /// Over the rows that are under 3 m wrong, of which there must be all but `gross_rows`.
  static double rmse_m(const calibration::Dataset& rows, const calibration::Model& model,
                       std::int64_t gross_rows = 0) {
    const calibration::Corrector correct(model, rows.devices);
    db::Moments errors_m;
    for (const calibration::Observation& row : rows.rows) {
      if (const double error_m = correct(row).range_m - row.true_m; std::abs(error_m) < 3) {
        errors_m.add(error_m);
      }
    }
    EXPECT_GE(errors_m.count(), std::ssize(rows.rows) - gross_rows);
    return errors_m.rms();
  }

  /// Fitted to the first half of each link in each direction, outliers and all, and judged on the
  /// second.
  double second_half_rmse_m(const std::string& name, std::int64_t gross_rows) {
    const calibration::Dataset all = rows_in(name);
    const calibration::Folds folds = make_folds(all, calibration::Split::time);
    std::array<calibration::Dataset, 2> halves;
    halves.fill({all.recordings, all.devices});
    for (std::size_t at = 0; at < all.rows.size(); ++at) {
      halves.at(folds.of_row[at]).rows.push_back(all.rows[at]);
    }
    const double error_m = rmse_m(halves[1], fit_delays(halves[0]).model, gross_rows);
    fmt::print("{}: {:.2f} cm\n", name, 100 * error_m);
    return error_m;
  }

  static void expect_registers(const Result& result, const std::vector<double>& values,
                               double within) {
    ASSERT_EQ(result.size("/devices"), values.size());
    for (std::size_t at = 0; at < values.size(); ++at) {
      const double value = result.number(fmt::format("/devices/{}/register", at));
      fmt::print("register {} against {}\n", value, values[at]);
      EXPECT_NEAR(value, values[at], within);
    }
  }

  /// Imports a walk, and fits WALK.delays and, on top of that, WALK.bias.
  void calibrate_walk(const std::string& walk) {
    ok(fmt::format("import {0} data/walks/{0}", walk));
    ok(fmt::format("calibrate delays {0} --as {0}.delays", walk));
    ok(fmt::format("calibrate bias {0} --base {0}.delays --as {0}.bias", walk));
  }

  /// How much a calibration raises the horizontal RMSE of a run.
  double position_change_m(const std::string& run, const std::string& calibration) {
    const auto error_m = [&](const std::string& options) {
      return ok("run --json " + run + options).number("/score/horizontal_rmse_m");
    };
    const double before_m = error_m("");
    const double after_m = error_m(" --calibration " + calibration);
    fmt::print("{}: {:.4f} m, and {:.4f} m with {}\n", run, before_m, after_m, calibration);
    return after_m - before_m;
  }
};

// A. Kasdorf's radios, with registers at 0. Their library takes the speed of light in vacuum.
TEST_F(RealDelays, ATriangle) {
  expect_registers(calibrate("kasdorf-triangle", "--module arduino"), {16449.3, 16451.5, 16431.2},
                   5);
  EXPECT_LE(second_half_rmse_m("kasdorf-triangle", 1), 0.046);
}

TEST_F(RealDelays, APentagonWithGrossOutliers) {
  expect_registers(calibrate("kasdorf-pentagon", "--module arduino"),
                   {16432.6, 16445.1, 16429.1, 16430.9, 16436.9}, 5);
  EXPECT_LE(second_half_rmse_m("kasdorf-pentagon", 27), 0.110);
}

// The same radios, programmed up to 1,200 ticks off. Their links moved by up to 6 cm between
// recordings, which is 20 ticks.
TEST_F(RealDelays, OtherValuesInForceLeadToTheSameRegisters) {
  for (const char* name : {"kasdorf-triangle_after_ls", "kasdorf-triangle_after_search"}) {
    expect_registers(calibrate(name, "--module arduino"), {16449.3, 16451.5, 16431.2}, 25);
  }
  expect_refusal("calibrate delays kasdorf-triangle_after_ls kasdorf-triangle_after_search --as c",
                 {"'176'", "15494", "16451", "one setting"});
}

// MILUV, DECAR group. The limits are what its authors' calibration gives.
TEST_F(RealDelays, TwelveDevicesCarryOverToOtherRecordings) {
  EXPECT_EQ(calibrate("miluv-three_robots").text("/determined"), "true");
  const calibration::Model model = fit_delays(rows_in("miluv-three_robots")).model;
  for (const auto& [name, limit_m] :
       {std::pair{"miluv-one_robot", 0.268}, {"miluv-static", 0.120}}) {
    take(name);
    const double error_m = rmse_m(rows_in(name), model);
    fmt::print("{}: {:.2f} cm\n", name, 100 * error_m);
    EXPECT_LT(error_m, limit_m);
  }
}

// J. Fontaine et al.; janjir1/ESP_UWB_calib.
TEST_F(RealDelays, AnEvenRingAndAStarGiveOnlySums) {
  for (const char* name : {"ghent-iiot20", "janjir-series2"}) {
    const Result result = calibrate(name);
    EXPECT_EQ(result.text("/determined"), "false");
    ASSERT_GE(result.size("/devices"), 4);
    for (std::size_t at = 0; at < result.size("/devices"); ++at) {
      EXPECT_EQ(result.text(fmt::format("/devices/{}/determined", at)), "false");
    }
    EXPECT_LT(result.number("/held_out/after/rmse_m"), result.number("/held_out/before/rmse_m"));
    EXPECT_THAT(ok(fmt::format("show {}.cal", name)).out,
                ::testing::HasSubstr("Single delays are not determined"));
  }
}

// Y. Kim et al., i-ASL/uwb_imu_dataset.
TEST_F(RealDelays, OneFlightLowersTheOthersErrorInAFilterThatLearnsNoBiases) {
  calibrate_walk("iasl-flight1");
  calibrate_walk("iasl-flight2");
  EXPECT_LT(position_change_m("iasl-flight1 --estimator vsmm-ekf", "iasl-flight2.delays"), -0.02);
  EXPECT_LT(position_change_m("iasl-flight2 --estimator vsmm-ekf", "iasl-flight1.delays"), -0.02);

  // The default filter learns each anchor's bias as it goes. It gains only one way round, and only
  // with the bias curve; otherwise it loses some millimetres.
  EXPECT_LT(position_change_m("iasl-flight1", "iasl-flight2.bias"), 0);
  EXPECT_LT(position_change_m("iasl-flight2", "iasl-flight1.bias"), 0.01);
}

}  // namespace
}  // namespace rangerig::testing
