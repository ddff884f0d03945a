#pragma once

#include "fusion/offline/constants.h"
#include "hil/run/replay.h"

namespace rangerig::hil {

/// What the smoother makes of a walk, with no truth.
struct WalkFit {
  calibration::Model model;  ///< The base, with the findings added.
  std::string tag;
  std::int64_t ranges = 0;  ///< Those that were fused.

  struct Term {
    std::string name;
    std::string unit;
    fusion::offline::Finding found;
    double prior_sigma = 0;  ///< If `found.sigma` is near it, the walk has taught little.
    bool kept = true;        ///< In the model, and not only reported.
  };
  std::vector<Term> terms;
};

/// The model moves where a filter starts from, and leaves its doubts as wide as they were: part of
/// each finding belongs to this walk's path, and the next run must be free to unlearn that.
/// `choices.calibration` is the base, if any. Throws an InputError if the walk gives no track.
[[nodiscard]] WalkFit fit_walk(const db::Store& store, const db::Recording& recording,
                               RunChoices choices, const db::Warn& warn);

}  // namespace rangerig::hil
