#pragma once

#include <map>
#include <string>
#include <vector>

#include "calibration/delays/fit.h"
#include "calibration/delays/registers.h"
#include "tools/cli/calibrate/stage.h"

namespace rangerig::cli {

struct ModuleSetup {
  calibration::ModuleKind kind;
  std::map<std::string, double> in_force;  ///< Each device's setting while it ranged, where known.
};

/// All of the stage's result but the held-out errors. Its findings are also printed as warnings.
[[nodiscard]] StageResult describe_delays(calibration::DelayFit fit,
                                          const std::vector<std::string>& devices,
                                          const ModuleSetup& setup);

}  // namespace rangerig::cli
