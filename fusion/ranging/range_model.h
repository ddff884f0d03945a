#pragma once

#include <array>
#include <span>

#include "fusion/estimator.h"
#include "fusion/ranging/link_table.h"
#include "fusion/settings.h"
#include "fusion/state/belief.h"

/// How a range follows from the state, how its biases behave, and how far it is believed.
namespace rangerig::fusion {

struct RangePrediction {
  float range_m = 0;
  float curvature_var_m2 = 0;  ///< What a straight-line model misses, given the position's doubt.
  std::array<Term, 12> terms{};
  int term_count = 0;

  [[nodiscard]] std::span<const Term> jacobian() const {
    return std::span(terms).first(term_count);
  }
};

/// The range as it was `age_s` before the belief's time. `slot` may be kNoSlot.
[[nodiscard]] RangePrediction predict_range(const Belief& belief, const Vec3& anchor_w_m, int slot,
                                            float age_s);

struct FusedRange {
  RangeUpdate update;
  float log_likelihood;  ///< Up to a constant that all beliefs share.
  float surprise;  ///< The squared innovation, as a multiple of that expected of a clean link.
};

/// Weighs the link's latest range by its innovation, and corrects the belief unless it is gated.
FusedRange fuse_range(Belief& belief, const Link& link, float age_s, const Settings& settings);

/// Sets all range biases, or those of one slot, to their priors.
void forget_range_biases(Belief& belief, const Settings& settings);
void forget_slot(Belief& belief, int slot, const Settings& settings);

void age_range_biases(Belief& belief, float dt_s, const Settings& settings);

}  // namespace rangerig::fusion
