#pragma once

#include <cstdint>

#include "db/records.h"

/// A DW1000's estimates of power, from its diagnostics (User Manual, section 4.7).
namespace rangerig::db {

/// The pulse repetition frequency.
enum class Prf : std::uint8_t { mhz16, mhz64 };

/// From `fp_amp1` to `fp_amp3` and `rxpacc`; absent without them.
[[nodiscard]] double first_path_power_dbm(const Details& details, Prf prf = Prf::mhz64);

/// From `cir_pwr` and `rxpacc`; absent without them. It reads low above about -88 dBm.
[[nodiscard]] double received_power_dbm(const Details& details, Prf prf = Prf::mhz64);

/// Sets `fp_power` and `rx_power` where the module gave the diagnostics but not the power.
void fill_in_powers(Details& details, Prf prf = Prf::mhz64);

}  // namespace rangerig::db
