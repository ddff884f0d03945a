#include <gtest/gtest.h>

#include <map>

#include "fusion/offline/graph.h"

namespace rangerig::fusion::offline {
namespace {

struct Linearised {
  std::vector<SparseRow> rows;
  std::vector<double> residuals;
};
using AddFactors = std::function<void(const Trajectory&, Assembly&)>;

/// One link of a body that tumbles at `rate_radps`, with no unknown at zero.
class FactorSlopes : public ::testing::TestWithParam<double> {
 protected:
  void SetUp() override {
    std::vector<float> values;
    for (const Parameter& parameter : smoother_info().parameters) {
      values.push_back(parameter.default_value);
    }
    graph.options = read_options(values);
    graph.noise = {0.002, 0.03, {0.05, 0.05}};
    graph.slots = 2;
    graph.views = {{4, 2, 1}};
    graph.drift_scales = {{1, 1}};
    graph.drift_keeps = {0.9};

    const auto rate = static_cast<float>(GetParam());
    std::vector<ImuSample> samples;
    for (int i = 0; i <= 50; ++i) {
      const float sway = 0.02F * static_cast<float>(i);
      samples.push_back({.time_ns = i * kKnotPeriodNs / 50,
                         .rate_b_radps = {0.3F * rate, -0.5F * rate * sway, rate},
                         .specific_force_b_mps2 = {1 + sway, -2, 9.5F}});
    }
    graph.imu = {preintegrate(samples, 0)};
    ASSERT_NE(graph.imu_of(0), nullptr);

    const Rotation first = rotation_by(GetParam() * Vector(1.5, -0.4, 0.9));
    const Rotation second = first * graph.imu_of(0)->turn * rotation_by({1e-3, -2e-3, 1e-3});
    const Vector accel_bias(0.1, -0.2, 0.05);
    const Vector gyro_bias(0.004, 0.002, -0.003);
    at.knots = {{{1, 2, 0.5}, {1, -0.5, 0.2}, first, accel_bias, gyro_bias, {0.02, -0.03}},
                {{1.2, 1.9, 0.6},
                 {0.8, -0.3, 0.1},
                 second,
                 1.1 * accel_bias,
                 0.9 * gyro_bias,
                 {0.01, -0.05}}};
    for (int i = 0; i < constant::anchor_bias(2); ++i) {
      at.constants.push_back(0.1 * std::sin(1.0 + 2 * i));
    }
    at.constants[constant::kImuDelay] = 0.02;
  }

  static Linearised linearised(const AddFactors& add, const Trajectory& trajectory) {
    Linearised result;
    Assembly assembly([&](const SparseRow& row, double residual, double /*weight*/) {
      result.rows.push_back(row);
      result.residuals.push_back(residual);
    });
    add(trajectory, assembly);
    return result;
  }

  /// Tries every column, so that a term that a row leaves out shows too.
  void expect_slopes(const AddFactors& add, double tolerance) {
    constexpr double kStep = 1e-6;
    const Linearised here = linearised(add, at);
    ASSERT_FALSE(here.rows.empty());
    const int columns = 2 * graph.knot_size() + static_cast<int>(at.constants.size());
    for (int column = 0; column < columns; ++column) {
      std::vector<double> step(columns);
      step[column] = kStep;
      const Linearised ahead = linearised(add, stepped(graph, at, step, 1));
      const Linearised behind = linearised(add, stepped(graph, at, step, -1));
      for (std::size_t i = 0; i < here.rows.size(); ++i) {
        const SparseRow& row = here.rows[i];
        ASSERT_TRUE(std::is_sorted(row.columns.begin(), row.columns.begin() + row.count));
        double stated = 0;
        for (int term = 0; term < row.count; ++term) {
          stated += row.columns[term] == column ? row.values[term] : 0;
        }
        if (here.residuals[i] != 0) {  // Damping has a slope and never a residual.
          EXPECT_NEAR(stated, (behind.residuals[i] - ahead.residuals[i]) / (2 * kStep),
                      tolerance + slack[column])
              << "row " << i << ", column " << column;
        }
      }
    }
  }

  void expect_range_slopes(double tolerance) {
    for (const double time_s : {0.01, 0.117, 0.22}) {
      const RangeFactor range{time_s, {3, 0.5, 2.2}, 3.1, 0.01, 1, 1};
      expect_slopes(
          [&](const Trajectory& trajectory, Assembly& assembly) {
            SparseRow row;
            const double residual_m = range_residual_m(graph, trajectory, 0, range, row);
            assembly.weighted(row, residual_m, 1);
          },
          tolerance);
    }
  }

  void expect_motion_slopes(double tolerance) {
    expect_slopes(
        [&](const Trajectory& trajectory, Assembly& assembly) {
          add_motion_factors(graph, trajectory, 0, assembly);
          add_drift_factor(graph, trajectory, 0, 1, assembly);
        },
        tolerance);
  }

  [[nodiscard]] int delay_column() const { return 2 * graph.knot_size() + constant::kImuDelay; }

  Graph graph;
  Trajectory at;
  std::map<int, double> slack;  ///< For the columns where a slope is knowingly left out.
};

TEST_P(FactorSlopes, WithNoImu) {
  graph.imu.clear();
  slack[delay_column()] = HUGE_VAL;  // With no IMU it is no unknown.
  expect_range_slopes(1e-6);
  expect_motion_slopes(1e-6);
}

TEST_P(FactorSlopes, WhereTheImuIsSilent) {
  graph.imu[0].reset();
  at.knots[1].drifts_m = at.knots[0].drifts_m;
  expect_range_slopes(1e-6);
  expect_motion_slopes(1e-6);
}

// The turn's slopes are those at a residual of zero, and the residual here is 3 mrad.
TEST_P(FactorSlopes, OfThePreintegratedImu) {
  const Preintegral& imu = *graph.imu_of(0);
  const auto of = [&](auto add) -> AddFactors {
    return [&, add](const Trajectory& trajectory, Assembly& assembly) {
      add(graph, imu, trajectory.knots[0], trajectory.knots[1], assembly);
    };
  };
  expect_slopes(of(add_push), 1e-6);
  expect_slopes(of(add_turn), 2e-3);
}

TEST_P(FactorSlopes, WithAnImu) {
  // The antenna's slopes leave out what the gyroscope's bias turns it by within one link.
  for (int axis = 0; axis < 3; ++axis) {
    slack[column::kGyroBias + axis] = 0.25 * kLinkS;
  }
  expect_motion_slopes(2e-3);
  slack[delay_column()] = HUGE_VAL;
  expect_range_slopes(2e-3);

  // The delay's slope is the antenna's velocity alone, so it is tried with biases that hold still.
  at.knots[1].drifts_m = at.knots[0].drifts_m;
  std::fill(&at.constants[constant::kPattern], &at.constants[constant::kLeverArm], 0);
  slack[delay_column()] = 0.02;  // That velocity is interpolated between parts of the link.
  expect_range_slopes(2e-3);
}

INSTANTIATE_TEST_SUITE_P(Rates, FactorSlopes, ::testing::Values(0.1, 0.8, 2.0));

}  // namespace
}  // namespace rangerig::fusion::offline
