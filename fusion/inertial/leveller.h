#pragma once

#include "fusion/inertial/strapdown.h"

namespace rangerig::fusion {

/// Finds "up" on a moving body. Acceleration averages out over a second or two and gravity does
/// not, provided that the gyroscope keeps the average pointing the same way in the world.
class Leveller {
 public:
  /// Takes a reading that held for `dt_s`.
  void add(const ImuReading& reading, float dt_s);

  [[nodiscard]] bool ready() const;

  /// With an arbitrary heading.
  [[nodiscard]] Quat q_wb() const;
  [[nodiscard]] float tilt_sigma_rad() const;

 private:
  Vec3 mean_force_b_mps2_ = Vec3::Zero();
  float span_s_ = 0;
};

}  // namespace rangerig::fusion
