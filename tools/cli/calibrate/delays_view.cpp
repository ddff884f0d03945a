#include "tools/cli/calibrate/delays_view.h"

#include <fmt/core.h>

#include <algorithm>

#include "db/base/text.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {
namespace {

using calibration::DelayFit;
using calibration::ModuleKind;

/// A delay in each of its units. What cannot be said is absent.
struct DelayFigures {
  double total_ticks = 0;
  double total_ns = 0;
  double in_force = db::kAbsent;
  double change = db::kAbsent;
  double value = db::kAbsent;
};

DelayFigures figures_of(const calibration::DeviceDelay& device, const ModuleSetup& setup,
                        DelayFit& fit) {
  const ModuleKind& kind = setup.kind;
  DelayFigures figures{calibration::total_ticks_of(device.delay.delay_m, kind.light_mps)};
  figures.total_ns = figures.total_ticks * db::kTickS * 1e9;
  if (kind.setting == ModuleKind::Setting::none) {
    return figures;
  }
  figures.change = register_change(kind, device.delay.delay_m, kind.light_mps);
  if (const auto found = setup.in_force.find(device.id); found != setup.in_force.end()) {
    figures.in_force = found->second;
    figures.value = std::round(figures.in_force + figures.change);
    if (!plausible_register(kind, figures.value)) {
      fit.findings.push_back(
          {"implausible_register",
           fmt::format("{} would need the value {:.0f}, which no real antenna does, so none is "
                       "given. Check --module, --in-force and the true distances",
                       db::in_quotes(device.id), figures.value)});
      figures.value = db::kAbsent;
    }
  }
  return figures;
}

std::string register_advice(const ModuleSetup& setup, const DelayFit& fit) {
  std::string text = fmt::format("Module: {}. {}\n", setup.kind.name, setup.kind.advice);
  if (setup.kind.setting == ModuleKind::Setting::none) {
    return text + "Correct the ranges on the host, with --calibration.\n";
  }
  if (!std::ranges::all_of(fit.devices, [&](const calibration::DeviceDelay& device) {
        return setup.in_force.contains(device.id);
      })) {
    text += "Add the change to the value that was in force, or give that with --in-force.\n";
  }
  return text +
         "Nothing was written to a device. Either set the values or use --calibration, not both.\n";
}

void describe_devices(DelayFit& fit, const ModuleSetup& setup, StageResult& result) {
  TextTable table("lrrrrrrrl");
  table.add({"device", "delay [m]", "95 % [m]", "TX+RX [ns]", "[ticks]", "in force", "change",
             "new value"});
  db::Json& listed = result.report["devices"] = db::Json::array();
  for (const calibration::DeviceDelay& device : fit.devices) {
    const DelayFigures figures = figures_of(device, setup, fit);
    const char* remark = device.fixed ? "fixed" : "";
    table.add({device.id, fixed(device.delay.delay_m, 3),
               db::present(device.margin_m) ? "+-" + fixed(device.margin_m, 3) : "-",
               fixed(figures.total_ns, 3), fixed(figures.total_ticks, 1),
               fixed(figures.in_force, 0), fixed(figures.change, 1), fixed(figures.value, 0),
               device.delay.determined ? remark : "not determined"});
    db::Json json{
        {"id", device.id}, {"determined", device.delay.determined}, {"fixed", device.fixed}};
    for (const auto& [key, value] : {std::pair{"delay_m", device.delay.delay_m},
                                     {"sigma_m", device.delay.sigma_m},
                                     {"margin_95_m", device.margin_m},
                                     {"total_ns", figures.total_ns},
                                     {"total_ticks", figures.total_ticks},
                                     {"register_in_force", figures.in_force},
                                     {"register_change", figures.change}}) {
      db::put(json, key, value);
    }
    if (db::present(figures.value)) {
      json["register"] = std::llround(figures.value);
    }
    listed.push_back(json);
  }
  result.text += "A range reads long by the delays of its two ends.\n" + table.text();
  result.text +=
      fmt::format("Any other device gets the shared delay, {:.3f} m.\n", fit.model.shared_delay_m);
  result.text +=
      fmt::format(fit.link_sigma_assumed
                      ? fmt::runtime("Too few links check each other, so the intervals assume "
                                     "that tape and reflections add {:.1f} cm to each.\n")
                      : fmt::runtime("The intervals allow for an error of {:.1f} cm in each link, "
                                     "besides the noise of its ranges.\n"),
                  100 * fit.link_sigma_m);
  result.text += register_advice(setup, fit);
}

void describe_open_groups(const DelayFit& fit, StageResult& result) {
  db::Json& listed = result.report["undetermined"] = db::Json::array();
  for (const calibration::OpenGroup& group : fit.open_groups) {
    listed.push_back({{"sides", group.sides}, {"remedy", group.remedy}});
    result.text += fmt::format(
        "\nSingle delays are not determined. Known is each sum of one of {{{}}}\nand one of "
        "{{{}}}, "
        "and the figures above correct those pairs only.\nTo settle it, {} over a known distance, "
        "or name a known device with --fix.\n",
        db::listed(group.sides[0]), db::listed(group.sides[1]), group.remedy);
  }
}

void describe_links(const DelayFit& fit, const std::vector<std::string>& devices,
                    StageResult& result) {
  constexpr std::array kUses{"fitted", "suspect", "disagrees", "swapped", "scattered"};
  TextTable table("lrrrrrrl");
  table.add({"link", "ranges", "wild", "reads long [m]", "sum of delays [m]", "95 % [m]",
             "left over [m]"});
  db::Json& listed = result.report["links"] = db::Json::array();
  for (const auto& [link, sum_m, margin_m] : fit.links) {
    const std::string use = kUses.at(static_cast<std::size_t>(link.use));
    table.add({link_name(link, devices), std::to_string(link.rows), std::to_string(link.wild_rows),
               fixed(link.offset_m, 3), fixed(sum_m, 3), "+-" + fixed(margin_m, 3),
               fixed(link.offset_m - sum_m, 3), use == kUses[0] ? "" : use});
    const auto [first, second] = std::minmax(devices[link.a], devices[link.b], db::id_less);
    listed.push_back({{"devices", std::array{first, second}},
                      {"use", use},
                      {"ranges", link.rows},
                      {"wild_ranges", link.wild_rows},
                      {"offset_m", link.offset_m},
                      {"sum_m", sum_m},
                      {"margin_95_m", margin_m}});
  }
  result.text += "\n" + table.text();
}

}  // namespace

StageResult describe_delays(DelayFit fit, const std::vector<std::string>& devices,
                            const ModuleSetup& setup) {
  StageResult result{fit.model};
  result.report = {{"module", setup.kind.name},
                   {"light_mps", setup.kind.light_mps},
                   {"determined", fit.open_groups.empty()},
                   {"shared_delay_m", fit.model.shared_delay_m},
                   {"delay_spread_m", fit.spread_m},
                   {"link_sigma_m", fit.link_sigma_m},
                   {"link_sigma_assumed", fit.link_sigma_assumed}};
  describe_devices(fit, setup, result);
  describe_open_groups(fit, result);
  describe_links(fit, devices, result);
  db::Json& findings = result.report["findings"] = db::Json::array();
  for (const calibration::Finding& finding : fit.findings) {
    print_warning(finding.message);
    findings.push_back({{"kind", finding.kind}, {"message", finding.message}});
  }
  return result;
}

}  // namespace rangerig::cli
