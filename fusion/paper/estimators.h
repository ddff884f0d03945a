#pragma once

#include "fusion/registry.h"

namespace rangerig::fusion::paper {

extern const EstimatorInfo kIns;
extern const EstimatorInfo kKf;
extern const EstimatorInfo kEkf;
extern const EstimatorInfo kVsmmEkf;
extern const EstimatorInfo kPf;
extern const EstimatorInfo kVsmmPf;
extern const EstimatorInfo kFg;
extern const EstimatorInfo kIfg;

}  // namespace rangerig::fusion::paper
