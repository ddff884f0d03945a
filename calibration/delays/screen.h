#pragma once

#include <string>
#include <vector>

#include "calibration/delays/solver.h"

namespace rangerig::calibration {

/// Finds the links that disagree with the rest, sets their `use`, and says why. `priors` gives the
/// known devices.
void screen_links(std::vector<Link>& links, DelayPriors priors,
                  const std::vector<std::string>& devices, std::vector<Finding>& findings);

}  // namespace rangerig::calibration
