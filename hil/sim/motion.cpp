#include "hil/sim/motion.h"

#include <Eigen/Geometry>

#include <numbers>

#include "hil/sim/jet.h"

namespace rangerig::hil {
namespace {

using Eigen::AngleAxisd;
using Eigen::Quaterniond;
using Eigen::Vector3d;

struct Ramp {
  Jet share;  ///< From 0 to 1, with no jump in its two derivatives.
  Jet integral_s;
};

Ramp ramp(double time_s, double ramp_s) {
  if (time_s >= ramp_s) {
    return {{1}, {time_s - ramp_s / 2, 1}};
  }
  if (time_s <= 0) {
    return {};
  }
  const Jet u{time_s / ramp_s, 1 / ramp_s};
  const Jet cube = u * u * u;
  return {cube * (Jet{10} + u * (6 * u - Jet{15})),
          ramp_s * (cube * u * (Jet{2.5} + u * (u - Jet{3})))};
}

Quaterniond from_angles(double roll_rad, double pitch_rad, double yaw_rad) {
  return AngleAxisd(yaw_rad, Vector3d::UnitZ()) * AngleAxisd(pitch_rad, Vector3d::UnitY()) *
         AngleAxisd(roll_rad, Vector3d::UnitX());
}

db::Vector3 to_array(const Vector3d& v) { return {v.x(), v.y(), v.z()}; }

}  // namespace

BodyState state_at(const BodyMotion& motion, double time_s) {
  const Gait& gait = motion.gait;
  const double walked_s = time_s - motion.rest_s;
  const Ramp start = ramp(walked_s, motion.ramp_s);
  const Ramp stop = ramp(walked_s - motion.path.length_m / motion.speed_mps, motion.ramp_s);
  const Jet pace = motion.speed_mps > 0 ? start.share - stop.share : Jet{};
  const Jet steady_m = motion.speed_mps * (start.integral_s - stop.integral_s);
  const Jet step_rad = (2 * std::numbers::pi / gait.step_m) * steady_m;
  const Jet each_step = pace * sin(step_rad);
  const Jet each_stride = pace * sin(0.5 * step_rad);

  const Jet distance_m = steady_m + gait.surge_m * (pace * cos(step_rad));
  const std::array<Point, 4> p = motion.path.at(distance_m.value);
  const Jet tangent_x = distance_m.through(p[1].real(), p[2].real(), p[3].real());
  const Jet tangent_y = distance_m.through(p[1].imag(), p[2].imag(), p[3].imag());
  const Jet to_unit = inverse_sqrt(tangent_x * tangent_x + tangent_y * tangent_y);
  const Jet ahead_x = tangent_x * to_unit;
  const Jet ahead_y = tangent_y * to_unit;
  const Jet sway_m = gait.sway_m * each_stride;
  const Jet x = distance_m.through(p[0].real(), p[1].real(), p[2].real()) - sway_m * ahead_y;
  const Jet y = distance_m.through(p[0].imag(), p[1].imag(), p[2].imag()) + sway_m * ahead_x;
  const Jet z = Jet{motion.height_m} + gait.bounce_m * each_step;

  const Jet heading{std::atan2(ahead_y.value, ahead_x.value),
                    ahead_x.value * ahead_y.first - ahead_y.value * ahead_x.first};
  const Jet yaw = heading + gait.twist_rad * (pace * cos(0.5 * step_rad));
  const Jet pitch = gait.pitch_rad * each_step;
  const Jet roll = gait.roll_rad * each_stride;
  const Vector3d rate_w_radps =
      yaw.first * Vector3d::UnitZ() +
      from_angles(0, 0, yaw.value) * (pitch.first * Vector3d::UnitY()) +
      from_angles(0, pitch.value, yaw.value) * (roll.first * Vector3d::UnitX());
  const Quaterniond q_wb =
      from_angles(roll.value, pitch.value, yaw.value) *
      from_angles(motion.mount_rad[0], motion.mount_rad[1], motion.mount_rad[2]);

  const Vector3d lever_w_m = q_wb * Vector3d(motion.lever_arm_b_m.data());
  return {to_array(Vector3d(x.value, y.value, z.value) + lever_w_m),
          to_array(Vector3d(x.first, y.first, z.first) + rate_w_radps.cross(lever_w_m)),
          to_array(q_wb.conjugate() * rate_w_radps),
          to_array(q_wb.conjugate() * Vector3d(x.second, y.second, z.second + db::kGravityMps2)),
          {q_wb.w(), q_wb.x(), q_wb.y(), q_wb.z()}};
}

}  // namespace rangerig::hil
