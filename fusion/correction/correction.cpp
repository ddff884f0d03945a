#include "fusion/correction/correction.h"

namespace rangerig::fusion {

Corrected correct_range(const CorrectionModel& /*model*/, float delay_m, float range_m,
                        const Diagnostics& /*diagnostics*/) {
  return {.range_m = range_m - delay_m};
}

}  // namespace rangerig::fusion
