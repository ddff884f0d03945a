#include "hil/run/settings.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "db/base/text.h"
#include "db/formats/table/numbers.h"
#include "fusion/offline/options.h"
#include "hil/run/site.h"

namespace rangerig::hil {
namespace {

double checked_value(const fusion::Parameter& parameter, const std::string& text) {
  const bool optional = std::isnan(parameter.default_value);
  if (optional && text == "auto") {
    return db::kAbsent;
  }
  const double lowest = as_written(parameter.lowest);
  const double highest = as_written(parameter.highest);
  const double value = db::parse_real(db::trimmed(text)).value_or(db::kAbsent);
  if (!(value >= lowest && value <= highest) ||
      (parameter.whole_number && value != std::floor(value))) {
    throw db::InputError(fmt::format(
        "--set {}: {} is not {} from {} to {}{}{}{}.", parameter.name, db::in_quotes(text),
        parameter.whole_number ? "a whole number" : "a number", lowest, highest,
        parameter.unit.empty() ? "" : " ", parameter.unit, optional ? ", or auto" : ""));
  }
  return value;
}

}  // namespace

std::vector<std::string> estimator_names() {
  std::vector<std::string> names;
  for (const fusion::EstimatorInfo* estimator : fusion::estimators()) {
    names.emplace_back(estimator->name);
  }
  names.emplace_back(fusion::offline::smoother_info().name);
  return names;
}

const fusion::EstimatorInfo& estimator_named(std::string_view name) {
  if (const fusion::EstimatorInfo* found = fusion::find_estimator(name)) {
    return *found;
  }
  if (name == fusion::offline::smoother_info().name) {
    return fusion::offline::smoother_info();
  }
  throw db::InputError(fmt::format("there is no estimator {}. {}", db::in_quotes(name),
                                   db::suggestion(name, estimator_names())));
}

double as_written(float value) {
  return db::parse_real(fmt::format("{}", value)).value_or(db::kAbsent);
}

std::vector<db::Setting> resolve_settings(const fusion::EstimatorInfo& estimator,
                                          const db::Recording& recording,
                                          const std::vector<std::string>& assignments) {
  std::vector<db::Setting> settings;
  std::vector<std::string> names;
  for (const fusion::Parameter& parameter : estimator.parameters) {
    names.emplace_back(parameter.name);
    settings.push_back({names.back(), as_written(parameter.default_value),
                        std::string(parameter.unit), "default"});
  }
  for (const db::DefaultSetting& given : recording.defaults()) {
    const auto setting = std::ranges::find(settings, given.name, &db::Setting::name);
    if (setting != settings.end() &&
        (given.estimator.empty() || given.estimator == estimator.name)) {
      setting->value = given.value;
      setting->origin = "recording";
    }
  }
  for (const std::string& assignment : assignments) {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos) {
      throw db::InputError(
          fmt::format("--set {}: write KEY=VALUE. 'rangerig estimators' lists the keys.",
                      db::printable(assignment)));
    }
    const std::string name = assignment.substr(0, equals);
    const std::size_t index = std::ranges::find(names, name) - names.begin();
    if (index == names.size()) {
      throw db::InputError(fmt::format("{} has no parameter {}. {}", estimator.name,
                                       db::in_quotes(name), db::suggestion(name, names)));
    }
    settings[index].value =
        checked_value(estimator.parameters[index], assignment.substr(equals + 1));
    settings[index].origin = "set";
  }
  return settings;
}

std::vector<float> parameter_values(const fusion::EstimatorInfo& estimator,
                                    const std::vector<db::Setting>& settings,
                                    const db::Vector3& origin_m) {
  std::vector<float> values;
  for (const fusion::Parameter& parameter : estimator.parameters) {
    const auto setting = std::ranges::find(settings, parameter.name, &db::Setting::name);
    const double value =
        setting != settings.end() ? setting->value : as_written(parameter.default_value);
    const int axis =
        static_cast<int>(parameter.coordinate) - static_cast<int>(fusion::Coordinate::x);
    values.push_back(axis < 0 ? static_cast<float>(value) : to_local(value, origin_m[axis]));
  }
  return values;
}

}  // namespace rangerig::hil
