#include <fmt/core.h>

#include "db/base/json.h"
#include "hil/run/settings.h"
#include "tools/cli/command.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {
namespace {

using hil::as_written;

db::Json estimator_json(const fusion::EstimatorInfo& estimator) {
  db::Json parameters = db::Json::array();
  for (const fusion::Parameter& parameter : estimator.parameters) {
    parameters.push_back({{"name", parameter.name},
                          {"unit", parameter.unit},
                          {"default", as_written(parameter.default_value)},
                          {"min", as_written(parameter.lowest)},
                          {"max", as_written(parameter.highest)},
                          {"meaning", parameter.meaning}});
  }
  return {{"name", estimator.name},
          {"summary", estimator.summary},
          {"needs_imu", estimator.needs_imu},
          {"parameters", parameters}};
}

void print_estimator(const fusion::EstimatorInfo& estimator) {
  fmt::print("{}: {}\n", estimator.name, estimator.summary);
  TextTable table("lrl");
  table.add({"parameter", "default", "unit", "bounds", "meaning"});
  for (const fusion::Parameter& parameter : estimator.parameters) {
    table.add(
        {std::string(parameter.name),
         std::isnan(parameter.default_value) ? "auto" : fmt::format("{}", parameter.default_value),
         std::string(parameter.unit), fmt::format("{} to {}", parameter.lowest, parameter.highest),
         std::string(parameter.meaning)});
  }
  table.print();
}

Exit run_estimators(const Arguments& arguments) {
  std::vector<const fusion::EstimatorInfo*> chosen;
  for (const std::string& name :
       arguments.words.empty() ? hil::estimator_names() : arguments.words) {
    chosen.push_back(&hil::estimator_named(name));
  }
  db::Json list = db::Json::array();
  for (const fusion::EstimatorInfo* estimator : chosen) {
    if (arguments.json()) {
      list.push_back(estimator_json(*estimator));
    } else {
      fmt::print("{}", estimator == chosen.front() ? "" : "\n");
      print_estimator(*estimator);
    }
  }
  if (arguments.json()) {
    fmt::print("{}\n", db::json_text({{"estimators", list}}));
  }
  return Exit::done;
}

}  // namespace

Command estimators_command() {
  return {"estimators",  "List the estimators, with their parameters' units, defaults and bounds",
          "[ESTIMATOR]", {},
          "eskf",        run_estimators};
}

}  // namespace rangerig::cli
