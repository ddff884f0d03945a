#include "fusion/correction/diagnostics.h"

#include <algorithm>
#include <cmath>

#include "fusion/math/elementary.h"

namespace rangerig::fusion {
namespace {

float power_of_registers_dbm(float energy, float rxpacc) {
  constexpr float kOffsetDb = 121.74F;
  if (!(energy > 0 && rxpacc > 0)) {
    return kUnset;
  }
  return amplitude_db(energy) / 2 - amplitude_db(rxpacc) - kOffsetDb;
}

}  // namespace

float amplitude_db(float amplitude, float least) {
  constexpr float kDbPerNeper = 8.68588964F;
  return std::isfinite(amplitude) ? kDbPerNeper * logarithm(std::max(amplitude, least)) : kUnset;
}

float received_power_dbm(const Diagnostics& diagnostics) {
  if (std::isfinite(diagnostics.rx_power_dbm)) {
    return diagnostics.rx_power_dbm;
  }
  return power_of_registers_dbm(diagnostics.cir_pwr * 0x1p17F, diagnostics.rxpacc);
}

float first_path_power_dbm(const Diagnostics& diagnostics) {
  if (std::isfinite(diagnostics.fp_power_dbm)) {
    return diagnostics.fp_power_dbm;
  }
  return power_of_registers_dbm(
      square(diagnostics.fp_amp1) + square(diagnostics.fp_amp2) + square(diagnostics.fp_amp3),
      diagnostics.rxpacc);
}

}  // namespace rangerig::fusion
