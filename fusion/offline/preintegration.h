#pragma once

#include <optional>
#include <span>

#include "fusion/offline/geometry.h"
#include "fusion/offline/window.h"

namespace rangerig::fusion::offline {

inline constexpr double kLinkS = 1e-9 * kKnotPeriodNs;

/// What the IMU measured between two knots, in its axes at the first, with no bias taken off.
struct Preintegral {
  static constexpr int kParts = 10;

  /// The motion on the way, less the cubic through both ends. Gravity and a steady bias are in that
  /// cubic, so what is left does not depend on them.
  struct Detail {
    Rotation turn = Rotation::Identity();
    Vector position_m = Vector::Zero();
    Vector velocity_mps = Vector::Zero();
  };

  Rotation turn = Rotation::Identity();
  Vector velocity_mps = Vector::Zero();
  Vector position_m = Vector::Zero();
  Matrix turn_by_gyro_bias = Matrix::Zero();
  Matrix velocity_by_gyro_bias = Matrix::Zero();
  Matrix velocity_by_accel_bias = Matrix::Zero();
  Matrix position_by_gyro_bias = Matrix::Zero();
  Matrix position_by_accel_bias = Matrix::Zero();
  double longest_gap_s = 0;
  std::array<Detail, kParts + 1> details;
  std::array<Vector, kParts> rates_radps;
};

/// Over the link that begins at `start_ns`, with straight lines between the samples, which are in
/// order. Empty where the IMU was silent.
[[nodiscard]] std::optional<Preintegral> preintegrate(std::span<const ImuSample> samples,
                                                      std::int64_t start_ns);

}  // namespace rangerig::fusion::offline
