#include "fusion/ranging/first_fix.h"

#include <gtest/gtest.h>

#include <vector>

namespace rangerig::fusion {
namespace {

std::vector<Sighting> sightings_from(const Vec3& place_m, const std::vector<Vec3>& anchors_m) {
  std::vector<Sighting> sightings;
  sightings.reserve(anchors_m.size());
  for (const Vec3& anchor_m : anchors_m) {
    sightings.push_back({anchor_m, (place_m - anchor_m).norm(), 0.15F});
  }
  return sightings;
}

FixPrior prior_near(float x_m, float y_m) { return {{x_m, y_m}, 1, 1, 0.2F}; }

TEST(FirstFix, IgnoresAnyOneWildRangeInsideOrOutsideTheAnchors) {
  for (const Vec3& place_m : {Vec3(3, 2, 1), Vec3(-12, 20, 1)}) {
    for (int wild = 0; wild < 5; ++wild) {
      for (const float range_m : {0.0F, 247.0F}) {
        auto sightings =
            sightings_from(place_m, {{0, 0, 0}, {9, 0, 2}, {9, 7, 0}, {0, 7, 2}, {4, -2, 3}});
        sightings[wild].range_m = range_m;
        const Fix fix = find_fix(sightings, prior_near(0, 0));
        EXPECT_LT((fix.position_w_m - place_m).norm(), 0.05F) << wild << " at " << range_m;
      }
    }
  }
}

TEST(FirstFix, ThePriorPicksBetweenMirrorImages) {
  const auto sightings = sightings_from({4, 3, 1}, {{0, 0, 1}, {10, 0, 1}});
  EXPECT_NEAR(find_fix(sightings, prior_near(5, 1)).position_w_m.y(), 3, 0.01F);
  EXPECT_NEAR(find_fix(sightings, prior_near(5, -1)).position_w_m.y(), -3, 0.01F);
}

TEST(FirstFix, NeedsTwoAnchorsApartInPlan) {
  EXPECT_FALSE(find_fix({}, prior_near(0, 0)).found);
  EXPECT_FALSE(find_fix(sightings_from({4, 3, 1}, {{0, 0, 0}, {0, 0, 2}}), prior_near(0, 0)).found);
}

}  // namespace
}  // namespace rangerig::fusion
