#pragma once

#include <cstdint>
#include <type_traits>

#include "fusion/correction/bias_curve.h"
#include "fusion/correction/diagnostics.h"
#include "fusion/correction/nlos.h"

namespace rangerig::fusion {

/// All of a calibration but the devices' delays. It holds only 32-bit numbers, so that it can be
/// copied as words between processors; all zeros correct nothing.
struct CorrectionModel {
  BiasCurve curve;
  NlosModel nlos;
};
static_assert(std::is_trivially_copyable_v<CorrectionModel> && alignof(CorrectionModel) == 4);
static_assert(sizeof(CorrectionModel) == 1456, "Exported C headers hold this layout");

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
