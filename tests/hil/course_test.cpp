#include "hil/score/course.h"

#include <gtest/gtest.h>

#include <cmath>

#include "hil/score/track_score.h"

namespace rangerig::hil {
namespace {

using Track = std::vector<db::TrackPoint>;

/// Walks `route` in steps of 0.1 m, and measures that against `course`.
CrossTrack walked(const Track& course, const Track& route) {
  CourseMatcher matcher(course);
  for (std::size_t to = 1; to < route.size(); ++to) {
    const double dx_m = route[to].x_m - route[to - 1].x_m;
    const double dy_m = route[to].y_m - route[to - 1].y_m;
    const double steps = std::round(std::hypot(dx_m, dy_m) * 10);
    for (int step = 0; step < steps; ++step) {
      matcher.add(route[to - 1].x_m + dx_m * step / steps, route[to - 1].y_m + dy_m * step / steps);
    }
  }
  return matcher.result();
}

TEST(Course, BesideALineIsThePerpendicularDistance) {
  const CrossTrack result = walked({{0, 0}, {20, 0}}, {{0, 0}, {20, 0.6}});
  EXPECT_NEAR(result.mean_m, 0.3, 0.002);
  EXPECT_NEAR(result.rms_m, 0.6 / std::sqrt(3), 0.002);
  EXPECT_NEAR(result.max_m, 0.6, 0.004);
  EXPECT_NEAR(result.course_covered, 1, 0.02);
}

TEST(Course, JitterAlongTheLineCostsNothing) {
  EXPECT_NEAR(walked({{0, 0}, {20, 0}}, {{0, 0}, {9, 0}, {8, 0}, {20, 0}}).max_m, 0, 1e-12);
}

TEST(Course, ALegFromAnotherTimeCannotFlatter) {
  // Out along y = 0 and back along y = 1. The walk out strays onto the way back.
  const Track course{{0, 0}, {30, 0}, {30, 1}, {0, 1}};
  const CrossTrack result = walked(course, {{0, 1}, {30, 1}, {0, 1}});
  EXPECT_NEAR(result.max_m, 1, 1e-9);
  EXPECT_NEAR(result.mean_m, 0.5, 0.05);
}

TEST(Course, ACourseThatCrossesItselfMustBeWalkedInOrder) {
  const Track eight{{0, 0}, {10, 10}, {10, 0}, {0, 10}, {0, 0}};
  EXPECT_NEAR(walked(eight, eight).max_m, 0, 1e-9);
  // Every point of this route lies on the course, but it turns the wrong way at the crossing.
  EXPECT_GT(walked(eight, {{0, 0}, {5, 5}, {10, 0}, {10, 10}, {5, 5}, {0, 10}, {0, 0}}).mean_m,
            0.5);
}

TEST(Course, APartOfItShowsAsLittleCovered) {
  const CrossTrack result = walked({{0, 0}, {0, 0}, {20, 0}}, {{5, 0}, {10, 0}});
  EXPECT_NEAR(result.max_m, 0, 1e-12);
  EXPECT_NEAR(result.course_covered, 0.25, 0.02);
}

TEST(Course, MarksGoToTheNextPointOrTheOneTheyName) {
  const Track track = timed_by_marks({{0, 0, "a"}, {1, 0, "b"}, {2, 0, "c"}, {3, 0, "a"}},
                                     {{10, ""}, {15, "coffee"}, {20, "c"}, {30, "a"}, {40, ""}});
  EXPECT_EQ(track[0].time_ns, 10);
  EXPECT_EQ(track[1].time_ns, db::kNoTime);
  EXPECT_EQ(track[2].time_ns, 20);
  EXPECT_EQ(track[3].time_ns, 30);
}

}  // namespace
}  // namespace rangerig::hil
