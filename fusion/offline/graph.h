#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "fusion/offline/chain_solver.h"
#include "fusion/offline/preintegration.h"

namespace rangerig::fusion::offline {

inline constexpr int kDriftSlots = 16;
inline constexpr int kNone = -1;

/// Where a knot's unknowns lie. The drifts follow the last of them that the graph has.
namespace column {
inline constexpr int kPosition = 0;
inline constexpr int kVelocity = 3;
inline constexpr int kAttitude = 6;  ///< A small turn in the IMU's axes.
inline constexpr int kAccelBias = 9;
inline constexpr int kGyroBias = 12;
inline constexpr int kInertialEnd = 15;
}  // namespace column

/// The IMU's state at one instant of its own clock. With no IMU, the antenna's.
struct Knot {
  Vector position_w_m = Vector::Zero();
  Vector velocity_w_mps = Vector::Zero();
  Rotation q_wb = Rotation::Identity();
  Vector accel_bias_mps2 = Vector::Zero();
  Vector gyro_bias_radps = Vector::Zero();
  std::array<double, kDriftSlots> drifts_m{};
};

struct Trajectory {
  std::vector<Knot> knots;
  std::vector<double> constants;
};

struct RangeFactor {
  double time_s = 0;  ///< From the first knot.
  Vector anchor_w_m = Vector::Zero();
  double range_m = 0;
  double variance_m2 = 0;
  int anchor = kNone;  ///< Among the constants' anchors.
  int slot = kNone;
  std::size_t source = 0;  ///< Among the window's ranges.
};

/// The anchors that are heard around a link.
struct AnchorView {
  int count = 0;
  double mean_height_m = 0;
  double height_span_m = 0;
};

/// The sizes that are learnt from a window. They start as the options state them.
struct NoiseLevels {
  double gyro_density = 0;
  double accel_density = 0;
  std::array<double, kDriftSlots> drift_sigmas_m{};
};

struct Graph {
  [[nodiscard]] bool inertial() const { return !imu.empty(); }
  [[nodiscard]] int first_drift() const {
    return inertial() ? column::kInertialEnd : column::kAttitude;
  }
  [[nodiscard]] int knot_size() const { return first_drift() + slots; }
  [[nodiscard]] int links() const { return static_cast<int>(views.size()); }

  /// Null where the IMU was silent, or there is none.
  [[nodiscard]] const Preintegral* imu_of(int link) const {
    if (!inertial()) {
      return nullptr;
    }
    const std::optional<Preintegral>& heard = imu[link];
    return heard ? &*heard : nullptr;
  }

  /// The link that holds an instant of the ranges' clock, or the nearest one.
  [[nodiscard]] int link_at(const Trajectory& trajectory, double time_s) const;

  Options options{};
  NoiseLevels noise;
  int slots = 0;
  std::vector<RangeFactor> ranges;                            ///< In order of time.
  std::vector<AnchorView> views;                              ///< One for each link.
  std::vector<std::optional<Preintegral>> imu;                ///< Likewise, or none at all.
  std::vector<std::array<double, kDriftSlots>> drift_scales;  ///< Of the variance, for each link.
  std::vector<double> drift_keeps;             ///< The share of a drift that outlasts each link.
  Vector first_position_w_m = Vector::Zero();  ///< Roughly.
  std::vector<double> prior_mean;              ///< Of the constants.
  std::vector<double> prior_information;
};

/// Hands residuals, measured minus predicted, to a sink, and sums their loss.
class Assembly {
 public:
  using Sink = std::function<void(const SparseRow& row, double residual, double weight)>;

  explicit Assembly(Sink sink) : sink_(std::move(sink)) {}

  void gaussian(const SparseRow& row, double residual, double variance) {
    sink_(row, residual, 1 / variance);
    cost += 0.5 * squared(residual) / variance;
  }

  /// Adds Cauchy's loss of a squared whitened residual, and returns its weight.
  double cauchy(double surprise, double knee_sigmas) {
    const double excess = surprise / squared(knee_sigmas);
    cost += 0.5 * squared(knee_sigmas) * std::log(1 + excess);
    return 1 / (1 + excess);
  }
  void weighted(const SparseRow& row, double residual, double weight) {
    sink_(row, residual, weight);
  }

  double cost = 0;

 private:
  Sink sink_;
};

/// The antenna at an instant of the ranges' clock.
struct AntennaPose {
  AntennaPose(const Graph& graph, const Trajectory& trajectory, int link, double time_s);

  double share;  ///< Of the link.
  Hermite cubic;
  Vector position_w_m;
  Vector velocity_w_mps;
  bool has_attitude = false;
  Matrix R_wb = Matrix::Identity();
  Matrix position_by_attitude = Matrix::Zero();  ///< That of the link's first knot.
};

/// The slope of the antenna's position along an axis, and that of its velocity.
[[nodiscard]] SparseRow position_row(const Graph& graph, const AntennaPose& pose, int axis);
[[nodiscard]] SparseRow velocity_row(const Graph& graph, const AntennaPose& pose, int axis);

/// Measured minus predicted; `row` gets the prediction's slope.
double range_residual_m(const Graph& graph, const Trajectory& trajectory, int link,
                        const RangeFactor& range, SparseRow& row);

/// Adds a range's loss to `assembly`, and returns its weight.
double weigh_range(const Graph& graph, const RangeFactor& range, double residual_m,
                   Assembly& assembly);

void add_drift_factor(const Graph& graph, const Trajectory& trajectory, int link, int slot,
                      Assembly& assembly);

/// What the gyroscope says of the link from `a` to `b`, and what the accelerometer says.
void add_turn(const Graph& graph, const Preintegral& imu, const Knot& a, const Knot& b,
              Assembly& assembly);
void add_push(const Graph& graph, const Preintegral& imu, const Knot& a, const Knot& b,
              Assembly& assembly);

/// Those two where the IMU was heard, and all else that joins or holds a link's knots.
void add_motion_factors(const Graph& graph, const Trajectory& trajectory, int link,
                        Assembly& assembly);

/// Moved by `share` of a step, which holds each knot's columns and then the constants.
[[nodiscard]] Trajectory stepped(const Graph& graph, Trajectory trajectory,
                                 const std::vector<double>& step, double share);

struct Solution {
  Trajectory trajectory;
  ChainSolver solver;  ///< Factored at `trajectory`.
  double cost = 0;
  double ranging_cost = 0;  ///< The share of the ranges and their drifts.
};

/// Reweighted Gauss-Newton, until a step moves the track by less than `tolerance_m` RMS.
[[nodiscard]] std::optional<Solution> optimise(const Graph& graph, Trajectory start,
                                               double tolerance_m);

}  // namespace rangerig::fusion::offline
