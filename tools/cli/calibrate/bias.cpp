#include "calibration/bias/bias.h"

#include <fmt/core.h>

#include <algorithm>

#include "calibration/bias/vendor_table.h"
#include "db/base/text.h"
#include "tools/cli/calibrate/stage.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {
namespace {

calibration::BiasOptions bias_options(const Arguments& arguments) {
  const std::optional<std::string> name = arguments.value("against");
  if (!name) {
    return {};
  }
  const std::vector<std::string> names(fusion::kCurveAxisNames.begin() + 1,
                                       fusion::kCurveAxisNames.end());
  const auto found = std::ranges::find(names, *name);
  if (found == names.end()) {
    throw db::InputError(fmt::format("--against cannot be {}. {}", db::in_quotes(*name),
                                     db::suggestion(*name, names)));
  }
  return {static_cast<fusion::CurveAxis>(found - names.begin() + 1)};
}

void describe_curve(const calibration::Dataset& dataset, StageResult& result) {
  const fusion::BiasCurve& curve = result.model.correction.curve;
  const std::string_view axis = fusion::kCurveAxisNames.at(static_cast<std::size_t>(curve.axis));
  const std::string_view unit = curve.axis == fusion::CurveAxis::distance ? "m" : "dBm";
  const std::vector<calibration::BiasBin> bins = calibration::bias_bins(dataset, result.model);
  db::Json points = db::Json::array();
  TextTable table("r");
  table.add({fmt::format("{} [{}]", axis, unit), "bias [cm]", "noise [cm]", "ranges"});
  std::int64_t rows = 0;
  for (std::size_t knot = 0; knot < bins.size(); ++knot) {
    const calibration::BiasBin& bin = bins[knot];
    db::Json point{{"x", bin.x},
                   {"bias_m", curve.bias_m[knot]},
                   {"sigma_m", curve.sigma_m[knot]},
                   {"rows", bin.rows}};
    db::put(point, "median_m", bin.median_m);
    db::put(point, "p16_m", bin.low_m);
    db::put(point, "p84_m", bin.high_m);
    points.push_back(point);
    rows += bin.rows;
    if (knot % 3 == 2) {  // A line for the middle of every three knots.
      table.add({fixed(bins[knot - 1].x, 1), fixed(100 * curve.bias_m[knot - 1], 1),
                 fixed(100 * curve.sigma_m[knot - 1], 1), std::to_string(rows)});
      rows = 0;
    }
  }
  result.report["curve"] = {{"against", axis}, {"unit", unit}, {"points", points}};
  result.text = fmt::format("Bias against {}, from {:.1f} to {:.1f} {} and level beyond:\n{}", axis,
                            curve.low, curve.high, unit, table.text());
}

StageResult fit_bias_stage(const Arguments& arguments, calibration::Dataset& dataset,
                           const calibration::Model& base) {
  using calibration::Split;
  const calibration::BiasOptions options = bias_options(arguments);
  const std::int64_t channel = arguments.integer("channel", 5);
  const std::int64_t prf_mhz = arguments.integer("prf", 64);
  const calibration::VendorTable table(channel, prf_mhz);
  calibration::keep_known_distances(dataset, print_warning);
  const std::size_t blocked =
      std::erase_if(dataset.rows, [](const calibration::Observation& row) { return row.nlos > 0; });
  if (blocked > 0) {
    print_warning(fmt::format("{} ranges are labelled nlos, and are left out", blocked));
  }
  if (base.correction.nlos.method == fusion::NlosMethod::network) {
    print_warning("the base's NLOS model was trained without this curve; train it again on top");
  }

  StageResult result{calibration::fit_bias(dataset, base, options)};
  const calibration::Folds folds =
      calibration::first_usable_folds(dataset, {Split::recording, Split::place, Split::time},
                                      dataset.recordings.size() > 2 ? 20 : 5);
  result.held_out = hold_out(dataset, folds, base, [&](const calibration::Dataset& training) {
    return calibration::fit_bias(training, base, options);
  });
  describe_curve(dataset, result);

  const calibration::RangeErrors vendor = vendor_errors(dataset, folds, base, table);
  db::Json& compared = result.report["vendor_table"] = {{"channel", channel}, {"prf_mhz", prf_mhz}};
  db::put(compared, "rmse_m", vendor.rmse_m);
  db::put(compared, "mean_absolute_m", vendor.mean_absolute_m);
  result.text += fmt::format(
      "In its place, the vendor's table (channel {}, PRF {} MHz) and a constant leave {} cm RMS.\n",
      channel, prf_mhz, fixed(100 * vendor.rmse_m, 1));
  return result;
}

Exit run_calibrate_bias(const Arguments& arguments) {
  return run_stage(arguments, "bias", fit_bias_stage);
}

}  // namespace

Command calibrate_bias_command() {
  return {"calibrate bias",
          "Fit curves of range bias and noise against signal power",
          "NAME...",
          stage_options(
              {{"against", "AXIS",
                "rx_power, fp_power or distance (default: the better power; distance if none)"},
               {"channel", "N", "The radios' channel, to compare the vendor's table (default 5)"},
               {"prf", "MHZ", "Their pulse rate, likewise: 16 or 64 (default 64)"}}),
          "line --base delays --as curve",
          run_calibrate_bias};
}

}  // namespace rangerig::cli
