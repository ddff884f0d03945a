#pragma once

#include <vector>

#include "fusion/correction/nlos.h"

namespace rangerig::calibration {

struct PathExample {
  fusion::NlosFeatures scaled{};
  float blocked = 0;                ///< From 0 to 1.
  float excess_m = fusion::kUnset;  ///< Unset without a true distance.
};

/// Fits the weights of `network`, whose inputs' scales and outputs' offsets are set, by a fixed
/// number of Adam's steps on seeded draws. `decay` pulls the weights towards zero. If no example
/// has an excess, the two outputs that describe it keep their offsets.
void train_network(const std::vector<PathExample>& examples, float decay,
                   fusion::NlosNetwork& network);

}  // namespace rangerig::calibration
