#pragma once

#include "fusion/estimator.h"

namespace rangerig::fusion {

/// What a radio says about the packet behind a range. Any of it may be unset.
struct Diagnostics {
  float rx_power_dbm = kUnset;
  float fp_power_dbm = kUnset;
  float fp_amp1 = kUnset;
  float fp_amp2 = kUnset;
  float fp_amp3 = kUnset;
  float rxpacc = kUnset;
  float cir_pwr = kUnset;
  float std_noise = kUnset;
  float max_noise = kUnset;
  float fp_index = kUnset;
};

/// 20 log10 of `amplitude`, or of `least` if that is more. Unset unless it is finite.
[[nodiscard]] float amplitude_db(float amplitude, float least = 1);

/// The power that the module gave; or else that of its registers, taking a PRF of 64 MHz. Another
/// PRF shifts both by one constant, which matters neither to a fitted model nor to their gap.
[[nodiscard]] float received_power_dbm(const Diagnostics& diagnostics);
[[nodiscard]] float first_path_power_dbm(const Diagnostics& diagnostics);

}  // namespace rangerig::fusion
