#include <gtest/gtest.h>

#include <memory>
#include <numbers>
#include <vector>

#include "fusion/math/linalg.h"
#include "fusion/paper/filters/graph.h"
#include "fusion/paper/filters/kalman.h"
#include "fusion/paper/filters/messages.h"
#include "fusion/paper/filters/particles.h"

// After linalg.h, which sets Eigen up.
#include <Eigen/LU>

namespace rangerig::fusion::paper {
namespace {

using Epoch = std::vector<PlanarRange>;

constexpr PlanarState kPrior{{1, 2}, {0.5F, -0.3F}, {0.02F, 0.03F}, {0.1F, 0.2F}};
constexpr Step kStride{{0.4F, 0.2F}, 1, 0.2F};

/// Exact ranges from a place a little off the prediction.
Epoch ranges_to(const std::vector<Xy>& anchors_m, Xy place_m = {1.2F, 1.85F}) {
  Epoch epoch;
  for (const Xy anchor_m : anchors_m) {
    epoch.push_back({anchor_m, std::hypot(anchor_m.x - place_m.x, anchor_m.y - place_m.y), 0.01F});
  }
  return epoch;
}

Epoch oblique_ranges() { return ranges_to({{20, 14}, {-12, 19}, {9, -15}, {-9, -8}, {15, 22}}); }

PlanarState after_one_epoch(PlanarFilter& filter, const Epoch& epoch) {
  filter.start(kPrior);
  filter.predict(kStride);
  filter.update(epoch);
  return filter.state();
}

std::array<float, 9> numbers_of(const PlanarState& s) {
  return {s.position_m.x,         s.position_m.y,         s.velocity_mps.x,
          s.velocity_mps.y,       s.position_var_m2.x,    s.position_var_m2.y,
          s.velocity_var_m2ps2.x, s.velocity_var_m2ps2.y, s.position_cov_m2};
}

/// Means within `sigmas` of the expected doubt, and variances within that share.
void expect_close(const PlanarState& state, const PlanarState& expected, float sigmas) {
  const auto a = numbers_of(state);
  const auto b = numbers_of(expected);
  for (int i = 0; i < 4; ++i) {
    EXPECT_NEAR(a[i], b[i], sigmas * std::sqrt(b[i + 4])) << i;
    EXPECT_NEAR(a[i + 4] / b[i + 4], 1, sigmas) << i;
  }
  EXPECT_NEAR(a[8], b[8], sigmas * std::sqrt(b[4] * b[5]));
}

/// The textbook's matrices in double, with all ranges at once.
PlanarState textbook_epoch(const Epoch& epoch) {
  const double t = kStride.dt_s;
  const auto prior = numbers_of(kPrior);
  Eigen::Vector4d x(prior[0], prior[1], prior[2], prior[3]);
  Eigen::Matrix4d p = Eigen::Vector4d(prior[4], prior[5], prior[6], prior[7]).asDiagonal();
  Eigen::Matrix4d f = Eigen::Matrix4d::Identity();
  f(0, 2) = f(1, 3) = t;
  Eigen::Matrix<double, 4, 2> g;
  g << t * t / 2, 0, 0, t * t / 2, t, 0, 0, t;
  x = f * x + g * Eigen::Vector2d(kStride.accel_mps2.x, kStride.accel_mps2.y);
  p = f * p * f.transpose() + g * g.transpose() * double{kStride.accel_var_m2ps4};
  Eigen::Matrix4d information = p.inverse();
  Eigen::Vector4d pull = Eigen::Vector4d::Zero();
  for (const PlanarRange& range : epoch) {
    const Eigen::Vector4d away(x[0] - range.anchor_m.x, x[1] - range.anchor_m.y, 0, 0);
    const Eigen::Vector4d h = away.normalized();
    information += h * h.transpose() / double{range.var_m2};
    pull += h * (range.range_m - away.norm()) / double{range.var_m2};
  }
  const Eigen::Matrix4f cov = information.inverse().cast<float>();
  const Eigen::Vector4f mean = (x + information.inverse() * pull).cast<float>();
  return {{mean[0], mean[1]},
          {mean[2], mean[3]},
          {cov(0, 0), cov(1, 1)},
          {cov(2, 2), cov(3, 3)},
          cov(0, 1)};
}

TEST(PaperFilters, TheKalmanFiltersAgreeWithTheTextbook) {
  ExtendedKalman tight;
  LooseKalman loose;
  DeadReckoning blind;
  expect_close(after_one_epoch(tight, oblique_ranges()), textbook_epoch(oblique_ranges()), 1e-4F);
  expect_close(after_one_epoch(loose, oblique_ranges()), textbook_epoch(oblique_ranges()), 0.02F);
  expect_close(after_one_epoch(blind, oblique_ranges()), textbook_epoch({}), 1e-4F);
}

TEST(PaperFilters, TheLooseFilterNeedsThreeRangesThatAreNotInALine) {
  LooseKalman loose;
  expect_close(after_one_epoch(loose, ranges_to({{20, 14}, {-12, 19}})), textbook_epoch({}), 1e-4F);
  expect_close(after_one_epoch(loose, ranges_to({{20, 1.9F}, {-12, 1.9F}, {9, 1.9F}})),
               textbook_epoch({}), 1e-4F);
}

TEST(PaperFilters, ParticlesAgreeWithKalmanWhereAllIsNearlyLinear) {
  const auto particles = std::make_unique<ParticleFilter>(2001, 1);
  ExtendedKalman kalman;
  const Epoch epoch = ranges_to({{20, 14}, {-12, 19}});
  expect_close(after_one_epoch(*particles, epoch), after_one_epoch(kalman, epoch), 0.2F);
  for (int step = 0; step < 3; ++step) {  // The first of these resamples.
    particles->predict(kStride);
    kalman.predict(kStride);
  }
  expect_close(particles->state(), kalman.state(), 0.2F);
}

TEST(PaperFilters, ParticlesDependOnTheirSeedAlone) {
  const auto with_seed = [](std::uint32_t seed) {
    return numbers_of(
        after_one_epoch(*std::make_unique<ParticleFilter>(100, seed), oblique_ranges()));
  };
  EXPECT_EQ(with_seed(7), with_seed(7));
  EXPECT_NE(with_seed(7), with_seed(8));
}

/// x after one epoch, from the equations as they stand: absolute means, and no shortcuts.
std::pair<Gaussian, Gaussian> x_and_vx_by_the_equations(const Epoch& epoch) {
  const float t = kStride.dt_s;
  const Gaussian x0{kPrior.position_m.x, kPrior.position_var_m2.x};
  const Gaussian vx0{kPrior.velocity_mps.x, kPrior.velocity_var_m2ps2.x};
  const Gaussian vy0{kPrior.velocity_mps.y, kPrior.velocity_var_m2ps2.y};
  const Gaussian vx = predict_velocity(vx0, {kStride.accel_mps2.x, 1}, t);
  const Gaussian x = predict_position(x0, vx0, vx, t);
  const Gaussian y = predict_position({kPrior.position_m.y, kPrior.position_var_m2.y}, vy0,
                                      predict_velocity(vy0, {kStride.accel_mps2.y, 1}, t), t);
  const auto times = [](Gaussian a, Gaussian b) {
    return Gaussian{(a.mean * b.var + b.mean * a.var) / (a.var + b.var),
                    a.var * b.var / (a.var + b.var)};
  };
  const auto across = [](const PlanarRange& range, float from_m, Gaussian from, float to_m,
                         Gaussian to) {
    const Information size =
        through_range({range.range_m, range.var_m2}, {from_m - from.mean, from.var});
    return Gaussian{to_m - std::copysign(size.pull / size.weight, to_m - to.mean), 1 / size.weight};
  };
  Gaussian x2{0, 1e9F};
  for (const PlanarRange& range : epoch) {
    Gaussian y_without = y;
    for (const PlanarRange& other : epoch) {
      if (&other != &range) {
        y_without = times(y_without, across(other, other.anchor_m.x, x, other.anchor_m.y, y));
      }
    }
    x2 = times(x2, across(range, range.anchor_m.y, y_without, range.anchor_m.x, x));
  }
  return {times(x, x2), times(vx, {2 * (x2.mean - x0.mean) / t - vx0.mean,
                                   4 * (x2.var + x0.var) / (t * t) + vx0.var})};
}

TEST(PaperFilters, TheGraphFollowsTheEquations) {
  FactorGraph graph(FactorGraph::Variant::plain);
  const PlanarState state = after_one_epoch(graph, oblique_ranges());
  const auto [x, vx] = x_and_vx_by_the_equations(oblique_ranges());
  EXPECT_NEAR(state.position_m.x, x.mean, 1e-5);
  EXPECT_NEAR(state.position_var_m2.x / x.var, 1, 1e-4);
  EXPECT_NEAR(state.velocity_mps.x, vx.mean, 1e-5);
  EXPECT_NEAR(state.velocity_var_m2ps2.x / vx.var, 1, 1e-4);
}

TEST(PaperFilters, TheImprovedGraphDiffersOnlyForSpecialRanges) {
  FactorGraph plain(FactorGraph::Variant::plain);
  FactorGraph improved(FactorGraph::Variant::improved);
  EXPECT_EQ(numbers_of(after_one_epoch(improved, oblique_ranges())),
            numbers_of(after_one_epoch(plain, oblique_ranges())));

  const Epoch short_range = ranges_to({{1.6F, 2.3F}});
  EXPECT_EQ(numbers_of(after_one_epoch(improved, short_range)),
            numbers_of(after_one_epoch(improved, {})));
  EXPECT_NE(numbers_of(after_one_epoch(plain, short_range)),
            numbers_of(after_one_epoch(plain, {})));
}

TEST(PaperFilters, TheImprovedGraphTreatsARangeOnAnAxisAsIfItLayAt45Degrees) {
  const auto pull_m = [](FactorGraph::Variant variant, Xy direction) {
    FactorGraph graph(variant);
    graph.start({{}, {}, {0.02F, 0.02F}, {0.1F, 0.1F}});
    graph.update(Epoch{{5 * direction, 5.1F, 0.01F}});
    return turned(graph.state().position_m, reversed(direction));
  };
  const Xy diagonal_m = pull_m(FactorGraph::Variant::plain, {0.70710678F, 0.70710678F});
  const Xy improved_m = pull_m(FactorGraph::Variant::improved, {1, 0});
  EXPECT_LT(diagonal_m.x, -0.03);
  EXPECT_NEAR(improved_m.x, diagonal_m.x, 1e-5);
  EXPECT_NEAR(improved_m.y, 0, 1e-5);
  EXPECT_GT(std::abs(pull_m(FactorGraph::Variant::plain, {1, 0}).y),
            0.005);  // It knows nothing of y.
}

TEST(PaperFilters, TheTurnedAxesKeepClearOfEveryBearing) {
  const auto axis_deg = [](const std::vector<double>& bearings_deg) {
    std::vector<float> dx_m;
    std::vector<float> dy_m;
    for (const double bearing_deg : bearings_deg) {
      dx_m.push_back(static_cast<float>(7 * std::cos(bearing_deg * std::numbers::pi / 180)));
      dy_m.push_back(static_cast<float>(7 * std::sin(bearing_deg * std::numbers::pi / 180)));
    }
    const Xy axis = clearest_axis(dx_m, dy_m);
    return std::fmod(std::atan2(axis.y, axis.x) * 180 / std::numbers::pi + 360, 90);
  };
  EXPECT_NEAR(axis_deg({3}), 48, 1e-3);
  EXPECT_NEAR(axis_deg({-100}), 35, 1e-3);
  EXPECT_NEAR(axis_deg({2, 130}), 66, 1e-3);
  EXPECT_NEAR(axis_deg({80, 185, -70}), 50, 1e-3);
}

TEST(PaperFilters, EmptyCollinearAndZeroRangesGiveNoNaN) {
  DeadReckoning blind;
  LooseKalman loose;
  ExtendedKalman tight;
  FactorGraph plain(FactorGraph::Variant::plain);
  FactorGraph improved(FactorGraph::Variant::improved);
  const auto particles = std::make_unique<ParticleFilter>(100, 1);
  const Xy here_m = kPrior.position_m;
  for (PlanarFilter* filter : std::initializer_list<PlanarFilter*>{&blind, &loose, &tight, &plain,
                                                                   &improved, particles.get()}) {
    for (const Epoch& epoch :
         {Epoch{}, ranges_to({{5, 2}, {9, 2}, {-3, 2}}, here_m),
          ranges_to({{2, 3}, {4, 5}, {0, 1}}, here_m), ranges_to({here_m, here_m, here_m}, here_m),
          Epoch(3, {here_m, 5, 0.01F}), Epoch(kMostEpochRanges, {{8, 9}, 0, 0.01F})}) {
      filter->start({here_m, {}, {0.01F, 0.01F}, {0.01F, 0.01F}});
      for (int step = 0; step < 50; ++step) {
        filter->update(epoch);
        filter->predict({{}, 1, step % 2 == 0 ? 0.1F : 0});
      }
      for (const float number : numbers_of(filter->state())) {
        EXPECT_TRUE(std::isfinite(number));
      }
    }
  }
}

}  // namespace
}  // namespace rangerig::fusion::paper
