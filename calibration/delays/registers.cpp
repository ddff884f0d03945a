#include "calibration/delays/registers.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "db/base/error.h"
#include "db/base/text.h"

namespace rangerig::calibration {
namespace {

/// Factory values lie within 400 ticks of this total. The bound leaves room for amplifiers and some
/// metres of cable.
constexpr double kUsualTotalTicks = 32'900;
constexpr double kMostTicksFromUsual = 2'000;

double registers_set_by(const ModuleKind& kind) {
  return kind.setting == ModuleKind::Setting::total ? 1 : 2;
}

}  // namespace

std::span<const ModuleKind> module_kinds() {
  using enum ModuleKind::Setting;
  constexpr double kAir = db::kLightInAirMps;
  static constexpr std::array<ModuleKind, 8> kKinds{{
      {"dw1000", each, kAir, "Write the value to both the TX and the RX antenna delay."},
      {"arduino", each, db::kLightInVacuumMps,
       "Give the value to setAntennaDelay() in the sketch; the library starts with 16384."},
      {"mauwb", each, kAir, "Send AT+SETANT=VALUE, then AT+SAVE; AT+GETANT? reads it."},
      {"trek", each, kAir,
       "Clones take $santdly,VALUE; a TREK1000 needs it in its firmware, for both TX and RX."},
      {"modbus", total, kAir,
       "Write the value, TX and RX together, to register 8 through each device's own port. The "
       "first generation has no such register."},
      {"dwm1001", none, kAir, "A DWM1001's delay cannot be set under PANS."},
      {"dwm1001-tlv", none, kAir, "A DWM1001's delay cannot be set under PANS."},
      {"linktrack", none, kAir, "No way to set a LinkTrack's delay is known."},
  }};
  return kKinds;
}

const ModuleKind& module_kind_named(std::string_view name) {
  std::vector<std::string> names;
  for (const ModuleKind& kind : module_kinds()) {
    if (kind.name == name) {
      return kind;
    }
    names.emplace_back(kind.name);
  }
  throw db::InputError(
      fmt::format("{} is no kind of module. {}", db::in_quotes(name), db::suggestion(name, names)));
}

double total_ticks_of(double delay_m, double light_mps) {
  return 2 * delay_m / (light_mps * db::kTickS);
}

double register_change(const ModuleKind& kind, double delay_m, double light_mps) {
  return total_ticks_of(delay_m, light_mps) / registers_set_by(kind);
}

double reported_register(const ModuleKind& kind, double reported_ticks) {
  const bool is_total =
      kind.setting == ModuleKind::Setting::total || reported_ticks > 0.75 * kUsualTotalTicks;
  return is_total ? reported_ticks / registers_set_by(kind) : reported_ticks;
}

bool plausible_register(const ModuleKind& kind, double value) {
  return std::abs(value * registers_set_by(kind) - kUsualTotalTicks) <= kMostTicksFromUsual;
}

}  // namespace rangerig::calibration
