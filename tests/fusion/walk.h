#pragma once

#include <cmath>

#include "fusion/estimator.h"
#include "fusion/math/linalg.h"

namespace rangerig::fusion {

using Point = Eigen::Vector3d;

inline Float3 to_float3(const Point& point) { return to_array(point.cast<float>()); }
inline Point to_point(const Float3& values) { return to_vec(values).cast<double>(); }

/// Closed-form motion, in double and with none of the code under test: a sine along each axis,
/// with a yaw and a roll that swing.
struct Walk {
  Point centre_m{5, 4, 1.2};
  Point amplitude_m{3, 1.5, 0.2};
  Point frequency_radps{0.4, 0.9, 1.3};
  double heading_rad = 0;
  double swing_rad = 1;
  Eigen::Quaterniond mounting = Eigen::Quaterniond::Identity();
  Point lever_arm_b_m = Point::Zero();

  static Walk standing() { return {.amplitude_m = Point::Zero(), .swing_rad = 0}; }

  [[nodiscard]] Point sway_m(double t) const {
    return amplitude_m.array() * (frequency_radps * t).array().sin();
  }
  [[nodiscard]] Point imu_position_m(double t) const { return centre_m + sway_m(t); }
  [[nodiscard]] Point imu_velocity_mps(double t) const {
    return amplitude_m.array() * frequency_radps.array() * (frequency_radps * t).array().cos();
  }
  [[nodiscard]] Eigen::Quaterniond yaw(double t) const {
    return Eigen::Quaterniond(
        Eigen::AngleAxisd(heading_rad + swing_rad * std::sin(0.7 * t), Point::UnitZ()));
  }
  [[nodiscard]] Eigen::Quaterniond q_wb(double t) const {
    return yaw(t) * Eigen::AngleAxisd(0.3 * swing_rad * std::sin(1.7 * t), Point::UnitX()) *
           mounting;
  }
  [[nodiscard]] Point rate_b_radps(double t) const {
    const Point rate_w = swing_rad * (0.7 * std::cos(0.7 * t) * Point::UnitZ() +
                                      0.3 * 1.7 * std::cos(1.7 * t) * (yaw(t) * Point::UnitX()));
    return q_wb(t).conjugate() * rate_w;
  }
  [[nodiscard]] Point force_b_mps2(double t) const {
    const Point acceleration = -frequency_radps.array().square() * sway_m(t).array();
    return q_wb(t).conjugate() * (acceleration + Point(0, 0, 9.80665));
  }
  [[nodiscard]] Point antenna_m(double t) const {
    return imu_position_m(t) + q_wb(t) * lever_arm_b_m;
  }
  [[nodiscard]] Point antenna_velocity_mps(double t) const {
    return imu_velocity_mps(t) + q_wb(t) * rate_b_radps(t).cross(lever_arm_b_m);
  }
};

}  // namespace rangerig::fusion
