#include "hil/run/defaults.h"

#include <fmt/core.h>

#include <algorithm>

#include "db/base/text.h"
#include "hil/run/settings.h"

namespace rangerig::hil {
namespace {

using Figures = std::map<std::string, double>;
using Estimators = std::span<const fusion::EstimatorInfo* const>;

double default_value(const db::TomlTable& table, const std::string& key,
                     const fusion::Parameter& parameter, const Figures& figures) {
  const double lowest = as_written(parameter.lowest);
  const double highest = as_written(parameter.highest);
  if (table.holds_text(key)) {
    const std::string word = table.text(key);
    if (const auto figure = figures.find(word); figure != figures.end()) {
      return std::clamp(figure->second, lowest, highest);
    }
    if (word == "auto" && std::isnan(parameter.default_value)) {
      return db::kAbsent;
    }
  }
  const double value = table.number(key, lowest, highest);
  if (parameter.whole_number && value != std::floor(value)) {
    table.refuse(key, "must be a whole number.");
  }
  return value;
}

/// The value must suit each of `takers` that has the parameter. `section` is "" for all estimators.
db::DefaultSetting read_default(const db::TomlTable& table, const std::string& key,
                                const std::string& section, Estimators takers,
                                const Figures& figures) {
  std::optional<db::DefaultSetting> found;
  std::vector<std::string> names;
  for (const fusion::EstimatorInfo* estimator : takers) {
    for (const fusion::Parameter& parameter : estimator->parameters) {
      if (parameter.name == key) {
        found = {section, key, default_value(table, key, parameter, figures),
                 std::string(parameter.unit)};
      } else if (std::ranges::count(names, parameter.name) == 0) {
        names.emplace_back(parameter.name);
      }
    }
  }
  if (!found) {
    table.refuse(
        key, fmt::format("is not a parameter of {}. {}",
                         section.empty() ? "any estimator" : section, db::suggestion(key, names)));
  }
  return *found;
}

}  // namespace

std::vector<db::DefaultSetting> read_defaults(const db::TomlTable& table, const Figures& figures) {
  const std::vector<std::string> known = estimator_names();
  std::vector<const fusion::EstimatorInfo*> all(known.size());
  std::ranges::transform(known, all.begin(),
                         [](const auto& name) { return &estimator_named(name); });
  std::vector<db::DefaultSetting> defaults;
  for (const std::string& key : table.keys()) {
    if (!table.holds_table(key)) {
      defaults.push_back(read_default(table, key, "", all, figures));
      continue;
    }
    if (std::ranges::count(known, key) == 0) {
      table.refuse(key, "is not an estimator. " + db::suggestion(key, known));
    }
    const fusion::EstimatorInfo* estimator = &estimator_named(key);
    const db::TomlTable own = table.table(key);
    for (const std::string& name : own.keys()) {
      defaults.push_back(read_default(own, name, key, {&estimator, 1}, figures));
    }
  }
  return defaults;
}

std::vector<db::DefaultSetting> read_defaults_file(const std::filesystem::path& path) {
  const db::TomlTable root =
      db::TomlTable::parse(db::TomlTable::read_text(path), db::printable(path.string()));
  root.allow_keys({"defaults"});
  return read_defaults(root.table("defaults"));
}

}  // namespace rangerig::hil
