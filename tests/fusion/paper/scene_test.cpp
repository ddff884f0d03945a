#include <gtest/gtest.h>

#include <algorithm>
#include <complex>
#include <numbers>

#include "tests/fusion/rig.h"

namespace rangerig::fusion::paper {
namespace {

using Place = std::complex<double>;

constexpr int kSceneSeeds = 40;
constexpr int kSceneEpochs = 600;

double s_heading_rad(double t) {
  return (45 + 40 * std::sin(2 * std::numbers::pi * t / 15)) * std::numbers::pi / 180;
}

/// The position's error at each epoch of the paper's complex scene, with the front end off.
std::vector<double> complex_scene_errors_m(const char* name, std::uint32_t seed) {
  const Rig rig(name, {{"front_end", 0},
                       {"accel_sigma", 1},
                       {"start_x", 0},
                       {"start_y", 0},
                       {"start_vx", 0.7071F},
                       {"start_vy", 0.7071F},
                       {"start_heading", 0.7854F}});
  Random random(seed);
  std::vector<double> errors_m;
  Place walker_m;
  for (int epoch = 0; epoch <= kSceneEpochs; ++epoch) {
    const double t = 0.1 * epoch;
    const std::int64_t time_ns = epoch * std::int64_t{100'000'000};
    const auto turn_radps =
        static_cast<float>((s_heading_rad(t + 1e-4) - s_heading_rad(t - 1e-4)) / 2e-4);
    rig.estimator().add_imu({time_ns, {0, 0, turn_radps}, {0.0098F, turn_radps + 0.0098F, 9.8F}});
    const std::array ends_m{walker_m + Place(10, -25), walker_m + Place(-5, 40), Place(19, 19.5),
                            Place(60, 40), Place(20, 50)};
    const std::uint16_t heard = t < 40 ? 3 : 5;
    for (std::uint16_t id = 0; id < heard; ++id) {
      rig.estimator().add_range(
          {.time_ns = time_ns,
           .anchor_id = id,
           .anchor_w_m = to_float3({ends_m[id].real(), ends_m[id].imag(), 0}),
           .range_m = static_cast<float>(std::abs(ends_m[id] - walker_m)) + random.normal(0.1F)});
    }
    const Estimate estimate = rig.estimator().estimate_at(time_ns);
    EXPECT_TRUE(estimate.valid);
    errors_m.push_back(
        std::abs(Place(estimate.position_w_m[0], estimate.position_w_m[1]) - walker_m));
    walker_m += std::polar(0.1, s_heading_rad(t + 0.05));
  }
  return errors_m;
}

/// How many seeds have an error of over half a metre between the two times.
int seeds_that_jump(const char* name, std::size_t from_s, std::size_t to_s) {
  int count = 0;
  for (std::uint32_t seed = 1; seed <= kSceneSeeds; ++seed) {
    const std::vector<double> errors_m = complex_scene_errors_m(name, seed);
    count += *std::max_element(&errors_m[10 * from_s], &errors_m[10 * to_s]) > 0.5 ? 1 : 0;
  }
  return count;
}

/// The RMSE with five ranges, over that with three before base 3 is near.
double ratio_after_bases_join(const char* name) {
  double before_m2 = 0;
  double after_m2 = 0;
  for (std::uint32_t seed = 1; seed <= kSceneSeeds; ++seed) {
    const std::vector<double> errors_m = complex_scene_errors_m(name, seed);
    for (int epoch = 0; epoch < 180; ++epoch) {
      before_m2 += std::pow(errors_m[50 + epoch], 2);
      after_m2 += std::pow(errors_m[420 + epoch], 2);
    }
  }
  return std::sqrt(after_m2 / before_m2);
}

TEST(ComplexScene, FgJumpsNearBase3AndIfgDoesNot) {
  EXPECT_EQ(seeds_that_jump("fg", 0, 28), 0);
  EXPECT_GE(seeds_that_jump("fg", 29, 34), 3);  // It passes at 30.8 s.
  EXPECT_EQ(seeds_that_jump("ifg", 0, 60), 0);
}

TEST(ComplexScene, TheErrorFallsWhenTwoBasesJoinIfTheStructureCanTakeThem) {
  for (const char* name : {"ifg", "vsmm-ekf", "vsmm-pf"}) {
    EXPECT_LT(ratio_after_bases_join(name), 0.87) << name;
  }
  for (const char* name : {"ekf", "pf"}) {
    EXPECT_GT(ratio_after_bases_join(name), 0.92) << name;
  }
}

TEST(ComplexScene, FixedAndVariableStructuresAreOneFilterUntilThen) {
  for (const auto& [fixed, variable] : {std::pair{"ekf", "vsmm-ekf"}, {"pf", "vsmm-pf"}}) {
    const std::vector<double> a = complex_scene_errors_m(fixed, 1);
    const std::vector<double> b = complex_scene_errors_m(variable, 1);
    EXPECT_TRUE(std::equal(a.begin(), a.begin() + 400, b.begin())) << fixed;
    EXPECT_NE(a.back(), b.back()) << fixed;
  }
}

}  // namespace
}  // namespace rangerig::fusion::paper
