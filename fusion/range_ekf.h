#pragma once

#include "fusion/registry.h"

namespace rangerig::fusion {

extern const EstimatorInfo kRangeEkf;

}  // namespace rangerig::fusion
