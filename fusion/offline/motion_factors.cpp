#include <algorithm>

#include "fusion/offline/graph.h"

namespace rangerig::fusion::offline {
namespace {

constexpr double kGravityMps2 = 9.80665;

/// A knock that clips the IMU must not bend the track around it.
constexpr double kImuKneeSigmas = 6;

/// By how much a reading may stray from the straight line to the next.
constexpr double kUnseenForceMps2 = 1;
constexpr double kUnseenRateRadps = 0.1;

/// With no IMU, velocity fades over these times, so that a long gap is crossed calmly.
constexpr std::array<double, 3> kVelocityMemoriesS{5, 5, 2};

constexpr double kGivenHeightDensity = 1e-3;  // m² s: a walker still bobs by 3 cm.
constexpr double kLevelClimbDensity = 0.02;   // m²/s: level within 15 cm/s.
constexpr double kHeightMemoryS = 30;
constexpr double kUnderAnchorsM = 0.1;

/// These only keep the equations regular where nothing is measured.
constexpr double kFirstPositionSigmaM = 10;
constexpr double kFirstVelocitySigmaMps = 3;
constexpr double kLooseTurnVarRad2 = 1;
constexpr double kHeadingDampingVarRad2 = 300;
constexpr double kLeastBiasSigma = 1e-6;

SparseRow unit_row(int at) {
  SparseRow row;
  row.add(at, 1);
  return row;
}

void add_block(SparseRow& row, int first, const Matrix& block, int axis) {
  for (int i = 0; i < 3; ++i) {
    row.add(first + i, block(axis, i));
  }
}

void add_first_knot(const Graph& graph, const Knot& knot, Assembly& assembly) {
  const Options& options = graph.options;
  for (int axis = 0; axis < 3; ++axis) {
    assembly.gaussian(unit_row(column::kPosition + axis),
                      graph.first_position_w_m[axis] - knot.position_w_m[axis],
                      squared(kFirstPositionSigmaM));
    assembly.gaussian(unit_row(column::kVelocity + axis), -knot.velocity_w_mps[axis],
                      squared(kFirstVelocitySigmaMps));
    if (graph.inertial()) {
      assembly.gaussian(unit_row(column::kAccelBias + axis), -knot.accel_bias_mps2[axis],
                        squared(options.accel_bias_sigma_mps2 + kLeastBiasSigma));
      assembly.gaussian(unit_row(column::kGyroBias + axis), -knot.gyro_bias_radps[axis],
                        squared(options.gyro_bias_sigma_radps + kLeastBiasSigma));
    }
  }
}

void add_coasting(const Graph& graph, const Knot& a, const Knot& b, Assembly& assembly) {
  const int next = graph.knot_size();
  for (int axis = 0; axis < 3; ++axis) {
    const double power =
        squared(axis == 2 ? graph.options.climb_noise_density : graph.options.motion_noise_density);
    const double keep = 1 - kLinkS / kVelocityMemoriesS[axis];
    SparseRow speed;
    speed.add(column::kVelocity + axis, -keep);
    speed.add(next + column::kVelocity + axis, 1);
    assembly.gaussian(speed, keep * a.velocity_w_mps[axis] - b.velocity_w_mps[axis],
                      power * kLinkS);
    // The error of the trapezium rule is independent of that of the velocity.
    SparseRow place;
    place.add(column::kPosition + axis, -1);
    place.add(column::kVelocity + axis, -kLinkS / 2);
    place.add(next + column::kPosition + axis, 1);
    place.add(next + column::kVelocity + axis, -kLinkS / 2);
    assembly.gaussian(place,
                      a.position_w_m[axis] - b.position_w_m[axis] +
                          kLinkS / 2 * (a.velocity_w_mps[axis] + b.velocity_w_mps[axis]),
                      power * kLinkS * squared(kLinkS) / 12);
  }
}

void add_bias_walks(const Graph& graph, const Knot& a, const Knot& b, Assembly& assembly) {
  const auto walk = [&](int first, const Vector& residual, double density) {
    for (int axis = 0; axis < 3; ++axis) {
      SparseRow row;
      row.add(first + axis, -1);
      row.add(graph.knot_size() + first + axis, 1);
      assembly.gaussian(row, residual[axis], squared(density + kLeastBiasSigma) * kLinkS);
    }
  };
  walk(column::kAccelBias, a.accel_bias_mps2 - b.accel_bias_mps2, graph.options.accel_random_walk);
  walk(column::kGyroBias, a.gyro_bias_radps - b.gyro_bias_radps, graph.options.gyro_random_walk);
}

void add_height(const Graph& graph, const Trajectory& trajectory, int link, Assembly& assembly) {
  const Options& options = graph.options;
  const AnchorView& view = graph.views[link];
  const AntennaPose pose(graph, trajectory, link,
                         (link + 0.5) * kLinkS - trajectory.constants[constant::kImuDelay]);
  SparseRow row = position_row(graph, pose, 2);
  row.values[row.count - 1] *= graph.inertial() ? 0 : 1;  // This instant moves with the delay.
  if (std::isfinite(options.height_m)) {
    assembly.gaussian(row, options.height_m - pose.position_w_m.z(), kGivenHeightDensity / kLinkS);
    return;
  }
  if (view.count > 0) {
    // A heavy tail: ranges may well put the antenna far below a ceiling.
    const double share = kLinkS / kHeightMemoryS;
    const double residual_m = view.mean_height_m - kUnderAnchorsM - pose.position_w_m.z();
    const double variance = squared(options.height_sigma_m) / share;
    const double weight = assembly.cauchy(squared(residual_m) / variance, std::sqrt(2 * share));
    assembly.weighted(row, residual_m, weight / variance);
  }
  if (view.count < 4 && !pose.has_attitude) {
    assembly.gaussian(unit_row(column::kVelocity + 2), -trajectory.knots[link].velocity_w_mps.z(),
                      kLevelClimbDensity / kLinkS);
  }
}

}  // namespace

void add_turn(const Graph& graph, const Preintegral& imu, const Knot& a, const Knot& b,
              Assembly& assembly) {
  const Rotation turn = a.q_wb.conjugate() * b.q_wb;
  const Vector residual_rad =
      turn_of(turn.conjugate() * imu.turn * rotation_by(imu.turn_by_gyro_bias * a.gyro_bias_radps));
  const double variance = squared(graph.noise.gyro_density) * kLinkS +
                          squared(kUnseenRateRadps * imu.longest_gap_s) * imu.longest_gap_s;
  const double weight = assembly.cauchy(residual_rad.squaredNorm() / variance, kImuKneeSigmas);
  const Matrix back = -turn.conjugate().toRotationMatrix();
  const Matrix by_bias = -imu.turn_by_gyro_bias;
  for (int axis = 0; axis < 3; ++axis) {
    SparseRow row;
    add_block(row, column::kAttitude, back, axis);
    add_block(row, column::kGyroBias, by_bias, axis);
    row.add(graph.knot_size() + column::kAttitude + axis, 1);
    assembly.weighted(row, residual_rad[axis], weight / variance);
  }
}

/// In the world's axes: the change of velocity, and the error of the trapezium rule for position.
void add_push(const Graph& graph, const Preintegral& imu, const Knot& a, const Knot& b,
              Assembly& assembly) {
  constexpr double kHalfS = kLinkS / 2;
  const int next = graph.knot_size();
  const Matrix R_wb = a.q_wb.toRotationMatrix();
  const Matrix bend_by_accel = imu.position_by_accel_bias - kHalfS * imu.velocity_by_accel_bias;
  const Matrix bend_by_gyro = imu.position_by_gyro_bias - kHalfS * imu.velocity_by_gyro_bias;
  const Vector gain_b_mps = imu.velocity_mps + imu.velocity_by_accel_bias * a.accel_bias_mps2 +
                            imu.velocity_by_gyro_bias * a.gyro_bias_radps;
  const Vector bend_b_m = imu.position_m - kHalfS * imu.velocity_mps +
                          bend_by_accel * a.accel_bias_mps2 + bend_by_gyro * a.gyro_bias_radps;
  const Vector speed_residual = R_wb * gain_b_mps - kGravityMps2 * kLinkS * Vector::UnitZ() -
                                (b.velocity_w_mps - a.velocity_w_mps);
  const Vector place_residual = R_wb * bend_b_m - (b.position_w_m - a.position_w_m) +
                                kHalfS * (a.velocity_w_mps + b.velocity_w_mps);
  const double speed_var =
      kLinkS * (squared(graph.noise.accel_density) +
                squared(kGravityMps2 * graph.noise.gyro_density * kLinkS) / 3) +
      squared(kUnseenForceMps2 * imu.longest_gap_s) * imu.longest_gap_s;
  const double place_var = speed_var * squared(kLinkS) / 12;
  const double weight = assembly.cauchy(
      speed_residual.squaredNorm() / speed_var + place_residual.squaredNorm() / place_var,
      kImuKneeSigmas);

  const std::array<Matrix, 3> speed_blocks{R_wb * cross_matrix(gain_b_mps),
                                           -R_wb * imu.velocity_by_accel_bias,
                                           -R_wb * imu.velocity_by_gyro_bias};
  const std::array<Matrix, 3> place_blocks{R_wb * cross_matrix(bend_b_m), -R_wb * bend_by_accel,
                                           -R_wb * bend_by_gyro};
  for (int axis = 0; axis < 3; ++axis) {
    SparseRow speed;
    SparseRow place;
    speed.add(column::kVelocity + axis, -1);
    place.add(column::kPosition + axis, -1);
    place.add(column::kVelocity + axis, -kHalfS);
    for (int block = 0; block < 3; ++block) {
      add_block(speed, column::kAttitude + 3 * block, speed_blocks[block], axis);
      add_block(place, column::kAttitude + 3 * block, place_blocks[block], axis);
    }
    speed.add(next + column::kVelocity + axis, 1);
    place.add(next + column::kPosition + axis, 1);
    place.add(next + column::kVelocity + axis, -kHalfS);
    assembly.weighted(speed, speed_residual[axis], weight / speed_var);
    assembly.weighted(place, place_residual[axis], weight / place_var);
  }
}

void add_motion_factors(const Graph& graph, const Trajectory& trajectory, int link,
                        Assembly& assembly) {
  const Knot& a = trajectory.knots[link];
  const Knot& b = trajectory.knots[link + 1];
  if (link == 0) {
    add_first_knot(graph, a, assembly);
  }
  add_height(graph, trajectory, link, assembly);
  if (!graph.inertial()) {
    add_coasting(graph, a, b, assembly);
    return;
  }
  add_bias_walks(graph, a, b, assembly);
  const std::optional<Preintegral>& imu = graph.imu[link];
  if (imu) {
    add_turn(graph, *imu, a, b, assembly);
    add_push(graph, *imu, a, b, assembly);
  } else {
    add_coasting(graph, a, b, assembly);
  }
  // Damping: it shortens the step where heading is not observed, and costs nothing at the end.
  for (int axis = 0; axis < 3; ++axis) {
    for (const int first : {0, graph.knot_size()}) {
      assembly.gaussian(unit_row(first + column::kAttitude + axis), 0,
                        imu ? kHeadingDampingVarRad2 : kLooseTurnVarRad2);
    }
  }
}

}  // namespace rangerig::fusion::offline
