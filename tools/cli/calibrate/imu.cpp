#include <fmt/core.h>

#include "calibration/imu/imu_noise.h"
#include "db/base/json.h"
#include "db/base/text.h"
#include "db/formats/output.h"
#include "hil/report/report.h"
#include "tools/cli/calibrate/stage.h"
#include "tools/cli/options/file_options.h"
#include "tools/cli/options/report_file.h"
#include "tools/cli/terminal/elapsed_line.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {
namespace {

db::Json axis_noise_json(const calibration::AxisNoise& noise) {
  return {{"noise_density", noise.noise_density},
          {"bias_instability", noise.bias_instability.value},
          {"bias_instability_is_bound", !noise.bias_instability.measured},
          {"random_walk", noise.random_walk.value},
          {"random_walk_is_bound", !noise.random_walk.measured}};
}

db::Json imu_noise_json(const calibration::ImuNoise& noise) {
  db::Json json{{"samples", noise.samples},
                {"duration_s", noise.duration_s},
                {"rate_hz", noise.rate_hz},
                {"gaps", noise.gaps},
                {"at_rest", noise.rest.moving_seconds == 0},
                {"moving_s", noise.rest.moving_seconds},
                {"longest_rest_s", {noise.rest.still_from_s, noise.rest.still_to_s}},
                {"gyroscope", axis_noise_json(noise.gyroscope)},
                {"accelerometer", axis_noise_json(noise.accelerometer)},
                {"warnings", noise.warnings}};
  for (std::size_t axis = 0; axis < noise.axes.size(); ++axis) {
    json["axes"][calibration::kImuAxisNames[axis]] = axis_noise_json(noise.axes[axis]);
  }
  for (const calibration::AllanPoint& point : noise.curve) {
    db::Json each{{"tau_s", point.tau_s}, {"relative_error", point.relative_error}};
    for (std::size_t axis = 0; axis < noise.axes.size(); ++axis) {
      each[calibration::kImuAxisNames[axis]] = point.deviation[axis];
    }
    json["allan"].push_back(each);
  }
  return json;
}

void print_imu_noise(const calibration::ImuNoise& noise) {
  fmt::print("{} samples in {:.0f} s at {:.2f} Hz, {}\n", noise.samples, noise.duration_s,
             noise.rate_hz, noise.rest.moving_seconds == 0 ? "at rest" : "not always at rest");
  TextTable table("lr");
  const auto add_row = [&](const std::string& label, auto cell) {
    std::vector<std::string> cells{label};
    for (std::size_t axis = 0; axis < noise.axes.size(); ++axis) {
      cells.emplace_back(cell(axis));
    }
    table.add(cells);
  };
  const auto figure_text = [](const calibration::NoiseFigure& figure) {
    return fmt::format("{}{:.3e}", figure.measured ? "" : "<", figure.value);
  };
  add_row("", [](std::size_t axis) { return calibration::kImuAxisNames[axis]; });
  add_row("unit U", [](std::size_t axis) { return axis < 3 ? "rad/s" : "m/s^2"; });
  double next_s = 0;
  for (const calibration::AllanPoint& point : noise.curve) {
    if (point.tau_s > next_s) {
      next_s = 9.9 * point.tau_s;
      add_row(fmt::format("Allan deviation at {:.4g} s (U)", point.tau_s),
              [&](std::size_t axis) { return figure_text({point.deviation[axis]}); });
    }
  }
  add_row("noise density (U/sqrt(Hz))",
          [&](std::size_t axis) { return figure_text({noise.axes[axis].noise_density}); });
  add_row("bias instability (U)",
          [&](std::size_t axis) { return figure_text(noise.axes[axis].bias_instability); });
  add_row("random walk (U/s/sqrt(Hz))",
          [&](std::size_t axis) { return figure_text(noise.axes[axis].random_walk); });
  table.print();
}

Exit run_imu(const Arguments& arguments) {
  calibration::ImuNoiseOptions options;
  options.from_s = arguments.number("from", 0, 1e9, options.from_s);
  options.to_s = arguments.number("to", options.from_s, 1e9, options.to_s);
  const std::string output = output_given(arguments);
  const ReportFile report(arguments, "report");
  const std::string& name = arguments.words[0];
  db::Store store(arguments.store_path(), db::Open::existing);
  const db::Transaction snapshot = store.read();
  const calibration::ImuNoise noise = while_showing("measuring", [&] {
    return measure_imu_noise({store, store.get(name, db::EntryKind::recording)}, options);
  });
  db::write_whole_file(output, imu_yaml_text(noise, name), arguments.has("replace"));
  db::Json json{{"recording", name}, {"output", output}};
  json.update(imu_noise_json(noise));
  if (report.wanted()) {
    report.write(hil::section_html("IMU noise", "allan", {{"facts", json}}));
  }
  return announce_file(
      arguments, noise.warnings, json, [&] { print_imu_noise(noise); }, "run NAME --imu-yaml");
}

}  // namespace

Command calibrate_imu_command() {
  return {"calibrate imu",
          "Measure an IMU's noise at rest: Allan deviation and a Kalibr imu.yaml",
          "NAME",
          {{.name = "output", .value = "FILE", .help = "The imu.yaml to write", .required = true},
           {"from", "SECONDS", "Start this long after the first IMU sample"},
           {"to", "SECONDS", "Stop this long after the first IMU sample"},
           report_option(),
           {"replace", "", "Write over what is there"}},
          "bench --from 600 --output imu.yaml",
          run_imu};
}

}  // namespace rangerig::cli
