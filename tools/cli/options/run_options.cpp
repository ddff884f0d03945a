#include "tools/cli/options/run_options.h"

namespace rangerig::cli {

std::vector<Option> target_options() {
  return {{"target", "T",
           "host (the default), cortex-m4, stm32f405, serial:PORT[@BAUD] or exec:COMMAND"},
          {"target-timeout", "SECONDS",
           "Give a target up after this long with no answer (default: 5)"}};
}

void apply_target_options(const Arguments& arguments, hil::TargetChoice& target) {
  target.name = arguments.value("target").value_or(target.name);
  target.timeout_s = arguments.number("target-timeout", 0.1, 1e6, target.timeout_s);
  hil::check_target_name(target.name);
}

std::vector<Option> run_options() {
  std::vector<Option> options{
      {"as", "RUN", "The run's name (default: NAME.ESTIMATOR, numbered if taken)"},
      {"tag", "ID", "The device to track (default: the only one with no position)"},
      {"set", "KEY=VALUE", "Set a parameter; 'rangerig estimators' lists them", true},
      {"imu-yaml", "FILE", "Take the IMU's noise from a Kalibr imu.yaml; --set overrides it"},
      {"calibration", "CAL", "Correct each range first"},
      {"rate", "HZ", "Estimates a second, from 10 to 1000 (default: 20)"},
      {"settle", "SECONDS", "Score from this long after the first range (default: 1)"}};
  for (const Option& option : target_options()) {
    options.push_back(option);
  }
  return options;
}

void apply_run_options(const Arguments& arguments, hil::ReplayRequest& request) {
  hil::RunChoices& choices = request.choices;
  request.name = arguments.value("as");
  request.replace = arguments.has("replace");
  request.calibration =
      arguments.has("calibration") ? arguments.value("calibration") : request.calibration;
  choices.tag = arguments.has("tag") ? arguments.value("tag") : choices.tag;
  choices.assignments = arguments.values("set");
  choices.imu_yaml = arguments.value("imu-yaml");
  choices.rate_hz = arguments.number("rate", 10, 1000, choices.rate_hz);
  choices.settle_s = arguments.number("settle", 0, 1e6, choices.settle_s);
  apply_target_options(arguments, choices.target);
}

}  // namespace rangerig::cli
