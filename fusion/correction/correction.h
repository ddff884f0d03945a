#pragma once

#include <cstdint>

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

/// All of a calibration but the devices' delays. It holds only 32-bit numbers, so that it can be
/// copied as words between processors; all zeros correct nothing.
struct CorrectionModel {
  std::uint32_t reserved = 0;
};

struct Corrected {
  float range_m = 0;
  float range_var_m2 = kUnset;  ///< Unset if the calibration says nothing of noise.
  float nlos_probability = kUnset;
  bool outside_training = false;  ///< The model was not fitted to ranges like this one.
};

/// `delay_m` is what the two devices' antenna delays together add to the range.
[[nodiscard]] Corrected correct_range(const CorrectionModel& model, float delay_m, float range_m,
                                      const Diagnostics& diagnostics);

}  // namespace rangerig::fusion
