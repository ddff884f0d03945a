#include "fusion/correction/correction.h"

#include "fusion/math/elementary.h"

namespace rangerig::fusion {

Corrected correct_range(const CorrectionModel& model, float delay_m, float range_m,
                        const Diagnostics& diagnostics) {
  const float undelayed_m = range_m - delay_m;
  const CurvePoint point =
      curve_at(model.curve, axis_value(model.curve.axis, undelayed_m, diagnostics));
  const float unbiased_m = undelayed_m - point.bias_m;
  const NlosVerdict verdict = judge_path(model.nlos, unbiased_m, diagnostics);
  const float clear_sigma_m = point.sigma_m > 0 ? point.sigma_m : model.nlos.clear_sigma_m;
  return {.range_m = unbiased_m - verdict.bias_m,
          .range_var_m2 = clear_sigma_m > 0 ? square(clear_sigma_m) + verdict.added_var_m2 : kUnset,
          .nlos_probability = verdict.probability,
          .outside_training = point.outside || verdict.outside};
}

}  // namespace rangerig::fusion
