#pragma once

#include "fusion/registry.h"

namespace rangerig::fusion {

extern const EstimatorInfo kEskf;

}  // namespace rangerig::fusion
