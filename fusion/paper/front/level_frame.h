#pragma once

#include "fusion/inertial/leveller.h"
#include "fusion/paper/planar.h"

namespace rangerig::fusion::paper {

/// Carries a frame l whose z is up and whose heading is arbitrary but steady. The gyroscope turns
/// it, and gravity pulls its tilt back slowly enough that a walker's acceleration gets through.
class LevelFrame {
 public:
  /// Begins at the first reading of an unbroken run.
  void begin(const ImuReading& reading);

  /// Takes the reading that comes `dt_s` after the last.
  void add(const ImuReading& reading, float dt_s);

  /// False for the first half second, and while the IMU does not read gravity.
  [[nodiscard]] bool ready() const { return levelled_s_ > 0; }

  [[nodiscard]] const Quat& q_lb() const { return q_lb_; }
  [[nodiscard]] Xy accel_l_mps2() const;

 private:
  Leveller leveller_;
  ImuReading last_;
  Quat q_lb_ = Quat::Identity();
  Vec3 rate_bias_b_radps_ = Vec3::Zero();
  float levelled_s_ = 0;  ///< How long a mean of gravity the tilt stands for.
};

}  // namespace rangerig::fusion::paper
