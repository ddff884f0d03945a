#include "fusion/registry.h"

#include <array>

#include "fusion/eskf.h"
#include "fusion/paper/estimators.h"
#include "fusion/range_ekf.h"

namespace rangerig::fusion {
namespace {

// A firmware image may be built with one estimator alone.
#ifdef RANGERIG_ONLY_ESTIMATOR
constexpr std::array kEstimators{RANGERIG_ONLY_ESTIMATOR};
#else
constexpr std::array kEstimators{
    &kEskf,           &kRangeEkf,  &paper::kIns,    &paper::kKf, &paper::kEkf,
    &paper::kVsmmEkf, &paper::kPf, &paper::kVsmmPf, &paper::kFg, &paper::kIfg,
};
#endif

}  // namespace

std::span<const EstimatorInfo* const> estimators() { return kEstimators; }

const EstimatorInfo* find_estimator(std::string_view name) {
  for (const EstimatorInfo* info : kEstimators) {
    if (info->name == name) {
      return info;
    }
  }
  return nullptr;
}

}  // namespace rangerig::fusion
