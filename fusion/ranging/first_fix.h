#pragma once

#include <span>

#include "fusion/math/linalg.h"

namespace rangerig::fusion {

/// One anchor's latest range.
struct Sighting {
  Vec3 anchor_w_m = Vec3::Zero();
  float range_m = 0;
  float sigma_m = 0;  ///< All of its doubt: noise, bias, and the motion since.
};

/// What is believed before the ranges are seen.
struct FixPrior {
  Vec2 near_w_m;  ///< Decides only between places that fit equally well.
  float height_m;
  float height_sigma_m;
  float offset_sigma_m;  ///< Of a bias that all ranges share.
};

struct Fix {
  bool found = false;
  Vec3 position_w_m = Vec3::Zero();
  float offset_m = 0;
  float misfit = 0;  ///< A negative log-likelihood.
};

/// The place that best explains the ranges, with no starting guess and despite wild ones. It takes
/// two anchors that are apart in plan; with two, or all in a line, the prior picks the side.
[[nodiscard]] Fix find_fix(std::span<const Sighting> sightings, const FixPrior& prior);

/// How well a given place explains them, in the same terms.
[[nodiscard]] Fix fix_at(const Vec3& position_w_m, std::span<const Sighting> sightings,
                         const FixPrior& prior);

}  // namespace rangerig::fusion
