#pragma once

#include <optional>

#include "fusion/settings.h"
#include "fusion/state/belief.h"

/// What the user knows of the state at the first range. Each part may be given without the others.
namespace rangerig::fusion {

/// Whether the start is known well enough to need no fix.
[[nodiscard]] bool start_needs_no_fix(const Settings& settings);

/// Puts the stated position and velocity into a fresh belief that stands `elapsed_s` after them.
void apply_stated_start(Belief& belief, float elapsed_s, const Settings& settings);

struct StatedAttitude {
  Quat q_wb;
  float tilt_sigma_rad;
  float heading_sigma_rad;
};

/// `elapsed_s` after the start. A tilt that is not stated comes from the one reading. Nothing if no
/// heading is stated, if it is out of date, or if the IMU's x axis is too steep to have one.
[[nodiscard]] std::optional<StatedAttitude> stated_attitude(const Vec3& force_b_mps2,
                                                            float elapsed_s,
                                                            const Settings& settings);

}  // namespace rangerig::fusion
