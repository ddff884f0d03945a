#include <algorithm>
#include <numbers>

#include "fusion/offline/graph.h"

namespace rangerig::fusion::offline {
namespace {

/// Closer than this, the direction to an anchor means little.
constexpr double kClosestM = 0.1;
constexpr double kLeastDriftSigmaM = 1e-4;

/// The position and velocity of one of a link's two knots, seen along `along`.
void add_knot_terms(SparseRow& row, int first, const double* weights, const Vector& along) {
  for (int i = 0; i < 6; ++i) {
    if (along[i % 3] != 0) {
      row.add(first + i, weights[i / 3] * along[i % 3]);
    }
  }
}

void add_terms(SparseRow& row, int first, const Vector& values) {
  for (int i = 0; i < 3; ++i) {
    row.add(first + i, values[i]);
  }
}

void add_mounting_terms(SparseRow& row, const Graph& graph, const AntennaPose& pose,
                        const Vector& along) {
  if (graph.inertial()) {
    const int shared = 2 * graph.knot_size();
    add_terms(row, shared + constant::kLeverArm,
              pose.has_attitude ? Vector(pose.R_wb.transpose() * along) : Vector::Zero());
    row.add(shared + constant::kImuDelay, along.dot(pose.velocity_w_mps));
  }
}

}  // namespace

AntennaPose::AntennaPose(const Graph& graph, const Trajectory& trajectory, int link, double time_s)
    : share(std::clamp((time_s + trajectory.constants[constant::kImuDelay]) / kLinkS - link, -1.0,
                       2.0)),
      cubic(share, kLinkS) {
  const Knot& a = trajectory.knots[link];
  const Knot& b = trajectory.knots[link + 1];
  const auto blend = [&](const std::array<double, 4>& w) -> Vector {
    return w[0] * a.position_w_m + w[1] * a.velocity_w_mps + w[2] * b.position_w_m +
           w[3] * b.velocity_w_mps;
  };
  position_w_m = blend(cubic.value);
  velocity_w_mps = blend(cubic.slope);
  const Preintegral* imu = graph.imu_of(link);
  if (imu == nullptr) {
    return;
  }
  const double place = std::clamp(share, 0.0, 1.0) * Preintegral::kParts;
  const int part = std::min(static_cast<int>(place), Preintegral::kParts - 1);
  const double rest = place - part;
  const Preintegral::Detail& from = imu->details[part];
  const Preintegral::Detail& to = imu->details[part + 1];
  const Rotation turn =
      from.turn * rotation_by(kLinkS * (rest / Preintegral::kParts * imu->rates_radps[part] -
                                        share * a.gyro_bias_radps));
  const Vector lever_b_m(&trajectory.constants[constant::kLeverArm]);
  const Vector offset_m = turn * lever_b_m + (1 - rest) * from.position_m + rest * to.position_m;
  const Matrix first_R_wb = a.q_wb.toRotationMatrix();
  has_attitude = true;
  R_wb = (a.q_wb * turn).toRotationMatrix();
  position_w_m += first_R_wb * offset_m;
  velocity_w_mps += first_R_wb * ((1 - rest) * from.velocity_mps + rest * to.velocity_mps) +
                    R_wb * (imu->rates_radps[part] - a.gyro_bias_radps).cross(lever_b_m);
  position_by_attitude = -first_R_wb * cross_matrix(offset_m);
}

SparseRow position_row(const Graph& graph, const AntennaPose& pose, int axis) {
  SparseRow row;
  add_knot_terms(row, 0, pose.cubic.value.data(), Vector::Unit(axis));
  if (pose.has_attitude) {
    add_terms(row, column::kAttitude, pose.position_by_attitude.row(axis));
  }
  add_knot_terms(row, graph.knot_size(), &pose.cubic.value[2], Vector::Unit(axis));
  add_mounting_terms(row, graph, pose, Vector::Unit(axis));
  return row;
}

SparseRow velocity_row(const Graph& graph, const AntennaPose& pose, int axis) {
  SparseRow row;
  add_knot_terms(row, 0, pose.cubic.slope.data(), Vector::Unit(axis));
  add_knot_terms(row, graph.knot_size(), &pose.cubic.slope[2], Vector::Unit(axis));
  return row;
}

double range_residual_m(const Graph& graph, const Trajectory& trajectory, int link,
                        const RangeFactor& range, SparseRow& row) {
  using namespace constant;
  const AntennaPose pose(graph, trajectory, link, range.time_s);
  const std::vector<double>& c = trajectory.constants;
  // Only an IMU gives the track a size of its own. Without one, the anchors would be moved to
  // wherever the motion comes out calmest.
  const bool shifts = graph.inertial() && range.anchor != kNone && range.anchor < kShiftedAnchors;
  const int own = anchor_bias(range.anchor);
  const Vector away_m =
      pose.position_w_m - range.anchor_w_m - (shifts ? Vector(&c[own + 1]) : Vector::Zero());
  const double distance_m = away_m.norm();
  const double divisor_m = std::max(distance_m, kClosestM);
  const Vector u = away_m / divisor_m;
  const Vector b = pose.has_attitude ? Vector(pose.R_wb.transpose() * u) : Vector::Zero();
  const double nearness = std::exp(-distance_m / kNearReachM);
  const std::array<double, kLeverArm> basis{
      1,
      distance_m,
      nearness,
      squared(u.z()),
      u.z(),
      2 * b.x() * b.y(),
      2 * b.x() * b.z(),
      2 * b.y() * b.z(),
      squared(b.x()) - squared(b.y()),
      (3 * squared(b.z()) - b.squaredNorm()) / std::numbers::sqrt3};

  // How the biases change with direction: those of the antenna's pattern, then all of them.
  const double* p = &c[kPattern];
  const double polar = p[4] / std::numbers::sqrt3;
  const Vector pattern_slope_b = 2 * Vector(p[0] * b.y() + p[1] * b.z() + (p[3] - polar) * b.x(),
                                            p[0] * b.x() + p[2] * b.z() - (p[3] + polar) * b.y(),
                                            p[1] * b.x() + p[2] * b.y() + 2 * polar * b.z());
  const Vector by_direction =
      pose.R_wb * pattern_slope_b + (2 * c[kElevation] * u.z() + c[kSlope]) * Vector::UnitZ();
  const Vector along = (1 + c[kScale] - c[kNear] * nearness / kNearReachM) * u +
                       (by_direction - u * u.dot(by_direction)) / divisor_m;

  double predicted_m = distance_m;
  const double later = std::clamp(pose.share, 0.0, 1.0);
  for (std::size_t end = 0; end < 2; ++end) {
    const int first = end == 0 ? 0 : graph.knot_size();
    add_knot_terms(row, first, &pose.cubic.value[2 * end], along);
    if (end == 0 && pose.has_attitude) {
      add_terms(
          row, column::kAttitude,
          pose.position_by_attitude.transpose() * along +
              trajectory.knots[link].q_wb.conjugate() * (pose.R_wb * pattern_slope_b.cross(b)));
    }
    if (range.slot != kNone) {
      const double weight = end == 0 ? 1 - later : later;
      predicted_m += weight * trajectory.knots[link + end].drifts_m[range.slot];
      row.add(first + graph.first_drift() + range.slot, weight);
    }
  }
  const int shared = 2 * graph.knot_size();
  for (int term = 0; term < kLeverArm; ++term) {
    if (basis[term] != 0) {
      predicted_m += basis[term] * c[term];
      row.add(shared + term, basis[term]);
    }
  }
  add_mounting_terms(row, graph, pose, along);
  if (range.anchor != kNone) {
    predicted_m += c[own];
    row.add(shared + own, 1);
  }
  if (shifts) {
    add_terms(row, shared + own + 1, -along);
  }
  return range.range_m - predicted_m;
}

double weigh_range(const Graph& graph, const RangeFactor& range, double residual_m,
                   Assembly& assembly) {
  return assembly.cauchy(squared(residual_m) / range.variance_m2,
                         residual_m > 0 ? graph.options.range_long_knee_sigmas
                                        : graph.options.range_short_knee_sigmas);
}

void add_drift_factor(const Graph& graph, const Trajectory& trajectory, int link, int slot,
                      Assembly& assembly) {
  const double variance = squared(graph.noise.drift_sigmas_m[slot] + kLeastDriftSigmaM);
  const double keep = graph.drift_keeps[link];
  const double drift_m = trajectory.knots[link].drifts_m[slot];
  if (link == 0) {
    SparseRow first;
    first.add(graph.first_drift() + slot, 1);
    assembly.gaussian(first, -drift_m, variance);
  }
  SparseRow row;
  row.add(graph.first_drift() + slot, -keep);
  row.add(graph.knot_size() + graph.first_drift() + slot, 1);
  assembly.gaussian(row, keep * drift_m - trajectory.knots[link + 1].drifts_m[slot],
                    variance * (1 - squared(keep)) * graph.drift_scales[link][slot]);
}

}  // namespace rangerig::fusion::offline
