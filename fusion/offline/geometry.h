#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>

#include <cmath>

#include "fusion/estimator.h"

namespace rangerig::fusion::offline {

using Vector = Eigen::Vector3d;
using Matrix = Eigen::Matrix3d;
using Rotation = Eigen::Quaterniond;

inline double squared(double x) { return x * x; }

inline Vector widened(const Float3& v) { return {v[0], v[1], v[2]}; }

inline Matrix cross_matrix(const Vector& v) {
  Matrix m;
  m << 0, -v.z(), v.y(), v.z(), 0, -v.x(), -v.y(), v.x(), 0;
  return m;
}

inline Rotation rotation_by(const Vector& turn_rad) {
  const double angle2 = turn_rad.squaredNorm();
  const bool small = angle2 < 1e-4;
  const double angle = small ? 0 : std::sqrt(angle2);
  const Vector part = turn_rad * (small ? 0.5 - angle2 / 48 : std::sin(angle / 2) / angle);
  return {small ? 1 - angle2 / 8 + angle2 * angle2 / 384 : std::cos(angle / 2), part.x(), part.y(),
          part.z()};
}

/// The shorter way round.
inline Vector turn_of(const Rotation& q) {
  const double sine = q.vec().norm();
  const double scale = sine < 1e-9 ? 2 : 2 * std::atan2(sine, std::abs(q.w())) / sine;
  return q.vec() * std::copysign(scale, q.w());
}

/// Weights of p0, v0, p1 and v1 in the cubic through both ends of a span, and in its slope.
struct Hermite {
  Hermite(double s, double span_s)
      : value{1 + s * s * (2 * s - 3), span_s * s * squared(1 - s), s * s * (3 - 2 * s),
              span_s * s * s * (s - 1)},
        slope{6 * s * (s - 1) / span_s, (1 - s) * (1 - 3 * s), 6 * s * (1 - s) / span_s,
              s * (3 * s - 2)} {}

  std::array<double, 4> value;
  std::array<double, 4> slope;
};

}  // namespace rangerig::fusion::offline
