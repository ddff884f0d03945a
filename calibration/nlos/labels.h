#pragma once

#include <vector>

#include "calibration/model.h"

namespace rangerig::calibration {

/// What is known of one range's path.
struct PathLabel {
  double blocked = db::kAbsent;   ///< From 0 to 1: its label, or else judged from its excess.
  double excess_m = db::kAbsent;  ///< Its error beyond the clear paths' bias.
  float range_m = 0;              ///< After the base's delays and curve.
};

struct PathLabels {
  std::vector<PathLabel> of_row;
  double clear_bias_m = 0;
  double clear_sigma_m = db::kAbsent;  ///< Absent without true distances.
};

/// A range with no label counts as blocked if it reads long by over 2.5 sigmas of the clear ones.
/// Without labels those are found as the lowest cluster of errors, since blockage only lengthens.
/// The base's own NLOS model is not applied.
[[nodiscard]] PathLabels label_paths(const Dataset& dataset, const Model& base);

}  // namespace rangerig::calibration
