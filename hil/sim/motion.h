#pragma once

#include "db/records.h"
#include "hil/sim/path.h"

namespace rangerig::hil {

/// Amplitudes of a walker's movement at full speed. All zero: it glides.
struct Gait {
  double step_m = 0.7;
  double bounce_m = 0;   ///< Up and down, once a step.
  double surge_m = 0;    ///< Forward and back, once a step.
  double sway_m = 0;     ///< Side to side, once in two steps.
  double pitch_rad = 0;  ///< Once a step.
  double roll_rad = 0;   ///< Once in two steps.
  double twist_rad = 0;  ///< About the vertical, once in two steps.
};

/// A body that faces along a path. It shares no code with the estimators that it tests.
struct BodyMotion {
  Path path;
  double height_m = 0;  ///< Of the IMU.
  double speed_mps = 0;
  double rest_s = 0;  ///< Before it sets off.
  double ramp_s = 0;  ///< To reach its speed, and to stop at a path's end. 0: under way at once.
  Gait gait;
  db::Vector3 mount_rad{};      ///< Roll, pitch and yaw of the IMU; at zero x is forward and z up.
  db::Vector3 lever_arm_b_m{};  ///< From the IMU to the antenna.
};

struct BodyState {
  db::Vector3 antenna_w_m{};
  db::Vector3 antenna_w_mps{};
  db::Vector3 rate_b_radps{};
  db::Vector3 specific_force_b_mps2{};
  std::array<double, 4> q_wb{};  ///< w, x, y, z.
};

[[nodiscard]] BodyState state_at(const BodyMotion& motion, double time_s);

}  // namespace rangerig::hil
