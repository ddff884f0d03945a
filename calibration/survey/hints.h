#pragma once

#include "calibration/survey/survey.h"

/// Joins what the user knows to what was measured.
namespace rangerig::calibration {

struct SurveyInput {
  AnchorNetwork network;  ///< Without the devices and pairs that cannot be used.
  bool heights_known = false;
  std::vector<PlanPoint> guess_m;  ///< From `guess_origin_m`; NaN for an anchor with no guess.
  PlanPoint guess_origin_m;
  std::size_t guessed = 0;
};

/// Throws an InputError for too few anchors, or hints that cannot belong to these ranges.
[[nodiscard]] SurveyInput survey_input(const AnchorNetwork& measured, const SurveyHints& hints,
                                       std::vector<std::string>& warnings);

/// "A to B".
[[nodiscard]] std::string pair_name(const AnchorNetwork& network, const AnchorPair& pair);

}  // namespace rangerig::calibration
