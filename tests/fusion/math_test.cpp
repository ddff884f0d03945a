#include <gtest/gtest.h>

#include <cmath>
#include <limits>

#include "fusion/math/elementary.h"
#include "fusion/math/rotation.h"

namespace rangerig::fusion {
namespace {

TEST(Elementary, ExponentialMatchesLibm) {
  for (int step = -8600; step <= 8700; ++step) {
    const float x = 0.01F * static_cast<float>(step);
    ASSERT_NEAR(exponential(x) / std::exp(double{x}), 1, 3e-7) << x;
  }
  EXPECT_EQ(exponential(0), 1);
  EXPECT_EQ(exponential(-1e30F), 0);
  EXPECT_TRUE(std::isfinite(exponential(1e30F)));
}

TEST(Elementary, LogarithmMatchesLibm) {
  for (int step = -8000; step <= 8000; ++step) {
    const auto x = static_cast<float>(std::exp(0.01 * step));
    const double exact = std::log(double{x});
    ASSERT_NEAR(logarithm(x), exact, 3e-7 * std::abs(exact)) << x;
  }
  EXPECT_TRUE(std::isfinite(logarithm(0)));
}

TEST(Elementary, SineAndCosineMatchLibm) {
  for (int step = -10000; step <= 10000; ++step) {
    const float x = 0.1F * static_cast<float>(step);
    ASSERT_NEAR(sin_cos(x).sin, std::sin(double{x}), 3e-7) << x;
    ASSERT_NEAR(sin_cos(x).cos, std::cos(double{x}), 3e-7) << x;
  }
  EXPECT_EQ(sin_cos(1e30F).cos, 1);
}

TEST(Elementary, TimeStepsKeepTheirDigitsAndNeverOverflow) {
  constexpr std::int64_t kUnixNs = 1'800'000'000'000'000'000;
  using Limits = std::numeric_limits<std::int64_t>;
  EXPECT_FLOAT_EQ(seconds_between(kUnixNs, kUnixNs + 1), 1e-9F);
  EXPECT_FLOAT_EQ(seconds_between(kUnixNs, kUnixNs - 2'500'000), -0.0025F);
  EXPECT_FLOAT_EQ(seconds_between(Limits::min(), Limits::max()), 1.8446744e10F);
}

TEST(Rotation, MatchesAngleAndAxis) {
  const Vec3 axis = Vec3(1, -2, 3).normalized();
  for (const float angle : {0.0F, 1e-8F, 1e-3F, 1.0F, 5.0F}) {
    EXPECT_TRUE(rotation_by(angle * axis).isApprox(Quat(Eigen::AngleAxisf(angle, axis)))) << angle;
  }
}

TEST(Rotation, LevelsAnyWayUp) {
  for (const Vec3& up : {Vec3(0, 0, 9), Vec3(0, 0, -9), Vec3(9, 0, 0), Vec3(1, 2, 3),
                         Vec3(1, -2, -3), Vec3(1e-4F, 0, -9)}) {
    EXPECT_LT((level_attitude(up) * up.normalized() - Vec3::UnitZ()).norm(), 1e-6F);
  }
}

}  // namespace
}  // namespace rangerig::fusion
