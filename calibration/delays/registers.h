#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "db/radio/timestamps.h"

/// From a delay in metres to the number that a kind of module takes.
namespace rangerig::calibration {

struct ModuleKind {
  enum class Setting : std::uint8_t {
    each,   ///< One value, written to both the TX and the RX register.
    total,  ///< TX and RX together.
    none,
  };

  std::string_view name;
  Setting setting = Setting::each;
  double light_mps = db::kLightInAirMps;  ///< As its firmware turns ticks into metres.
  std::string_view advice;                ///< How to set it, or why one cannot.
};

/// The first is a bare DW1000. Those that have a protocol bear its name.
[[nodiscard]] std::span<const ModuleKind> module_kinds();

/// Throws an InputError that lists the kinds.
[[nodiscard]] const ModuleKind& module_kind_named(std::string_view name);

/// The TX and RX delay together, in ticks, that make each of a device's ranges `delay_m` longer.
[[nodiscard]] double total_ticks_of(double delay_m, double light_mps);

/// What to add to the module's value to take the delay away.
[[nodiscard]] double register_change(const ModuleKind& kind, double delay_m, double light_mps);

/// A `tag_delay` or `anchor_delay` as the module's value. Some modules report one register and some
/// the total, which is twice as large.
[[nodiscard]] double reported_register(const ModuleKind& kind, double reported_ticks);

/// Whether a real antenna and its circuit could need this value.
[[nodiscard]] bool plausible_register(const ModuleKind& kind, double value);

}  // namespace rangerig::calibration
