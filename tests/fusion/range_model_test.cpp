#include "fusion/ranging/range_model.h"

#include <gtest/gtest.h>

#include "tests/fusion/jacobian.h"
#include "tests/fusion/random.h"

namespace rangerig::fusion {
namespace {

TEST(RangeModel, JacobianMatchesFiniteDifferences) {
  Random random(7);
  for (int trial = 0; trial < 12; ++trial) {
    Belief belief;
    for (int index = 0; index < belief.size(); ++index) {
      belief.mean(index) = random.normal(index < state::kRangeOffset ? 1.0F : 0.2F);
    }
    const Vec3 anchor_w_m(3, -2, 2.5F);
    const int slot = trial % (kBiasSlots + 1) - 1;
    const float age_s = trial % 2 == 0 ? 0 : 0.1F;
    const RangePrediction prediction = predict_range(belief, anchor_w_m, slot, age_s);
    const auto value = [&](int index, float nudge) {
      Belief nudged = belief;
      nudged.mean(index) += nudge;
      return predict_range(nudged, anchor_w_m, slot, age_s).range_m;
    };
    const auto slope = [&](int index) {
      float sum = 0;
      for (const Term& term : prediction.jacobian()) {
        sum += term.index == index ? term.slope : 0;
      }
      return sum;
    };
    expect_jacobian(belief.size(), value, slope, 2e-4F);
  }
}

/// Offers a range to a belief that is 5 m from the anchor.
RangeUpdate offer(float range_m, float range_var_m2 = kUnset, float anchor_sigma_m = 0) {
  Belief belief;
  belief.assign(state::kPosition, 5, 0.001F);
  const Link link{.sample = {.anchor_sigma_m = anchor_sigma_m,
                             .range_m = range_m,
                             .range_var_m2 = range_var_m2},
                  .slot = 0};
  return fuse_range(belief, link, 0, read_settings({})).update;
}

TEST(RangeModel, DistrustsLongRangesMoreThanShortOnes) {
  EXPECT_FLOAT_EQ(offer(5).weight, 1);
  EXPECT_NEAR(offer(5.2F).innovation_m, 0.2F, 1e-6F);
  EXPECT_LT(offer(5.2F).weight, 0.5F * offer(4.8F).weight);
  EXPECT_EQ(offer(8).outcome, Outcome::gated);
  EXPECT_EQ(offer(8).weight, 0);
}

TEST(RangeModel, TakesTheSamplesOwnDoubts) {
  EXPECT_FLOAT_EQ(offer(5, 0.25F).innovation_var_m2, 0.251F);
  EXPECT_FLOAT_EQ(offer(5, 0.25F, 2).innovation_var_m2, 4.251F);
  EXPECT_EQ(offer(5, -1).innovation_var_m2, offer(5).innovation_var_m2);
}

}  // namespace
}  // namespace rangerig::fusion
