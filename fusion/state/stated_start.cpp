#include "fusion/state/stated_start.h"

#include <cmath>

#include "fusion/math/elementary.h"
#include "fusion/math/rotation.h"

namespace rangerig::fusion {
namespace {

/// How fast what was stated goes out of date, for a walker.
constexpr float kStartSpeedMps = 1;
constexpr float kStartAccelerationMps2 = 1;
constexpr float kStartTurnRadps = 0.5F;
constexpr float kStatedAttitudeLastsS = 0.75F;

/// One reading mistakes all of a step's acceleration for tilt.
constexpr float kOneReadingTiltSigmaRad = 0.15F;

/// The horizontal part of the x axis, below which its heading means little.
constexpr float kLeastLevelPart = 0.3F;

bool position_is_stated(const Settings& settings) {
  return std::isfinite(settings.start_x_m + settings.start_y_m + settings.start_sigma_m);
}

}  // namespace

bool start_needs_no_fix(const Settings& settings) {
  return position_is_stated(settings) && std::isfinite(settings.height_m);
}

void apply_stated_start(Belief& belief, float elapsed_s, const Settings& settings) {
  const Vec2 position_w_m(settings.start_x_m, settings.start_y_m);
  const Vec2 stated_w_mps(settings.start_vx_mps, settings.start_vy_mps);
  const bool has_velocity = stated_w_mps.allFinite();
  const Vec2 velocity_w_mps = has_velocity ? stated_w_mps : Vec2::Zero();
  const float velocity_var_m2ps2 = has_velocity ? square(settings.start_velocity_sigma_mps) +
                                                      square(kStartAccelerationMps2 * elapsed_s)
                                                : square(kStartSpeedMps);
  for (int axis = 0; axis < 2; ++axis) {
    belief.assign(state::kVelocity + axis, velocity_w_mps[axis], velocity_var_m2ps2);
    if (position_is_stated(settings)) {
      belief.assign(state::kPosition + axis, position_w_m[axis] + elapsed_s * velocity_w_mps[axis],
                    square(settings.start_sigma_m) + square(elapsed_s) * velocity_var_m2ps2);
    }
  }
}

std::optional<StatedAttitude> stated_attitude(const Vec3& force_b_mps2, float elapsed_s,
                                              const Settings& settings) {
  const float gravities = force_b_mps2.norm() / 9.8F;
  if (!std::isfinite(settings.start_heading_rad) || elapsed_s > kStatedAttitudeLastsS ||
      gravities < 0.5F || gravities > 1.5F) {
    return std::nullopt;
  }
  const float sigma_rad = settings.start_attitude_sigma_rad + kStartTurnRadps * elapsed_s;
  const Quat heading = rotation_by({0, 0, settings.start_heading_rad});
  if (std::isfinite(settings.start_roll_rad + settings.start_pitch_rad)) {
    return StatedAttitude{heading * rotation_by({0, settings.start_pitch_rad, 0}) *
                              rotation_by({settings.start_roll_rad, 0, 0}),
                          sigma_rad, sigma_rad};
  }
  // The rows of R_wb at zero heading: the x axis made level, then left, then up.
  const Vec3 up_b = force_b_mps2.normalized();
  const Vec3 ahead_b = Vec3::UnitX() - up_b.x() * up_b;
  if (ahead_b.norm() < kLeastLevelPart) {
    return std::nullopt;
  }
  Mat3 level_wb;
  level_wb.row(0) = ahead_b.normalized();
  level_wb.row(1) = up_b.cross(ahead_b.normalized());
  level_wb.row(2) = up_b;
  return StatedAttitude{heading * Quat(level_wb), kOneReadingTiltSigmaRad, sigma_rad};
}

}  // namespace rangerig::fusion
