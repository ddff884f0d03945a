#include <fmt/core.h>

#include <algorithm>

#include "calibration/delays/fit.h"
#include "calibration/delays/registers.h"
#include "db/base/text.h"
#include "db/formats/table/numbers.h"
#include "tools/cli/calibrate/delays_view.h"
#include "tools/cli/options/file_options.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {
namespace {

std::map<std::string, double> fixed_delays_given(const Arguments& arguments,
                                                 const calibration::Dataset& dataset,
                                                 const calibration::Model& base) {
  std::map<std::string, double> fixed_m;
  for (const std::string& option : arguments.values("fix")) {
    const bool only_id = std::ranges::count(dataset.devices, option) > 0;  // It may hold an =.
    const std::size_t equals = only_id ? std::string::npos : option.rfind('=');
    const std::string id = option.substr(0, equals);
    const auto known = base.delays.find(id);
    std::optional<double> delay_m = known == base.delays.end() ? 0 : known->second.delay_m;
    if (equals != std::string::npos) {
      delay_m = db::parse_real(option.substr(equals + 1));
    }
    if (!delay_m || !(std::abs(*delay_m) < 250)) {
      throw db::InputError(fmt::format(
          "--fix takes an id and what that device adds to a range, in metres within 250, as in "
          "A=0.12; not {}.",
          db::in_quotes(option)));
    }
    if (!fixed_m.emplace(id, *delay_m).second) {
      throw db::InputError(fmt::format("--fix names {} twice.", db::in_quotes(id)));
    }
  }
  return fixed_m;
}

const calibration::ModuleKind& module_given(const Arguments& arguments,
                                            const calibration::Dataset& dataset) {
  if (const std::optional<std::string> name = arguments.value("module")) {
    return calibration::module_kind_named(*name);
  }
  for (const calibration::ModuleKind& kind : calibration::module_kinds()) {
    if (dataset.protocols == std::set{std::string(kind.name)}) {
      return kind;
    }
  }
  return calibration::module_kinds().front();
}

/// What the modules reported, then --in-force for all, then --in-force for one.
std::map<std::string, double> values_in_force(const Arguments& arguments,
                                              const calibration::Dataset& dataset,
                                              const calibration::ModuleKind& kind) {
  std::map<std::string, double> values;
  for (const auto& [id, ticks] : dataset.reported_delay_ticks) {
    if (ticks.least() != ticks.most()) {
      throw db::InputError(fmt::format(
          "the antenna delay of {} was set to {} for some ranges and to {} for others, so no one "
          "delay fits them. Calibrate on ranges taken with one setting.",
          db::in_quotes(id), ticks.least(), ticks.most()));
    }
    values[id] = calibration::reported_register(kind, ticks.least());
  }
  std::vector<std::string> options = arguments.values("in-force");
  std::stable_partition(options.begin(), options.end(), [](const std::string& option) {
    return option.find('=') == std::string::npos;
  });
  for (const std::string& option : options) {
    const std::size_t equals = option.rfind('=');
    const double value = db::parse_real(option.substr(equals + 1)).value_or(-1);
    if (!(value >= 0 && value <= 65'535) || value != std::floor(value)) {
      throw db::InputError(fmt::format(
          "--in-force takes a whole number from 0 to 65535, as in 16384 or A=16384; not {}.",
          db::in_quotes(option)));
    }
    const std::vector<std::string> ids =
        equals == std::string::npos ? dataset.devices : std::vector{option.substr(0, equals)};
    for (const std::string& id : ids) {
      if (std::ranges::count(dataset.devices, id) == 0) {
        throw db::InputError(fmt::format("--in-force: there is no device {}. {}", db::in_quotes(id),
                                         db::suggestion(id, dataset.devices)));
      }
      values[id] = value;
    }
  }
  return values;
}

calibration::Split delay_split_given(const Arguments& arguments) {
  using enum calibration::Split;
  const std::string name = arguments.value("split").value_or("time");
  for (const calibration::Split split : {time, place, link, recording}) {
    if (name_of(split) == name) {
      return split;
    }
  }
  throw db::InputError(
      fmt::format("--split takes time, place, link or recording, not {}.", db::in_quotes(name)));
}

StageResult fit_delay_stage(const Arguments& arguments, calibration::Dataset& dataset,
                            const calibration::Model& base) {
  const calibration::DelayOptions options{fixed_delays_given(arguments, dataset, base),
                                          arguments.number("link-sigma", 0, 1, db::kAbsent)};
  const calibration::Split split = delay_split_given(arguments);
  ModuleSetup setup{module_given(arguments, dataset)};
  setup.in_force = values_in_force(arguments, dataset, setup.kind);
  if (arguments.has("light") || arguments.has("timestamps") || arguments.has("scheme")) {
    setup.kind.light_mps = timestamps_given(arguments).light_mps;
  }
  calibration::keep_known_distances(dataset, print_warning);

  StageResult result = describe_delays(fit_delays(dataset, base, options), dataset.devices, setup);
  result.held_out = hold_out(
      dataset, make_folds(dataset, split), base,
      [&](const calibration::Dataset& rows) { return fit_delays(rows, base, options).model; });
  return result;
}

Exit run_calibrate_delays(const Arguments& arguments) {
  return run_stage(arguments, "delays", fit_delay_stage);
}

}  // namespace

Command calibrate_delays_command() {
  std::vector<std::string> kinds;
  for (const calibration::ModuleKind& kind : calibration::module_kinds()) {
    kinds.emplace_back(kind.name);
  }
  return {
      "calibrate delays",
      "Fit each radio's antenna delay to ranges over known distances",
      "NAME...",
      stage_options({{"module", "KIND", db::listed(kinds) + " (default: as recorded, else dw1000)"},
                     {"in-force", "[ID=]VALUE",
                      "The module's delay setting while it ranged (default: as it reported)", true},
                     {"fix", "ID[=METRES]",
                      "A device with a known delay (default: the base's, else 0)", true},
                     {"link-sigma", "METRES",
                      "A link's own error, from the tape and reflections (default: estimated)"},
                     {"split", "time|place|link|recording",
                      "What to hold out for the check (default: time)"}}),
      "triangle --as delays --module arduino --in-force 16384",
      run_calibrate_delays};
}

}  // namespace rangerig::cli
