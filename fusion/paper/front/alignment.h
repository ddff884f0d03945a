#pragma once

#include <optional>

#include "fusion/math/linalg.h"
#include "fusion/paper/planar.h"

namespace rangerig::fusion::paper {

/// Finds the heading of the level frame by matching its acceleration to the scout's track.
///
/// The world's acceleration is the level frame's, turned by (cos ψ, sin ψ), plus an offset from
/// what is left of the tilt. That is linear in the pair, so a Kalman filter needs no first guess
/// of ψ. While the heading is unknown the pair is near zero, and so is the IMU's say.
class Alignment {
 public:
  /// Forgets all; `turn` is (cos ψ, sin ψ) if that is known.
  void begin(std::optional<Xy> turn);

  void add_accel(Xy accel_l_mps2, float dt_s);

  /// It heeds about ten a second.
  void add_position(Xy position_w_m, float var_m2);

  /// Forgets the track, which has jumped, and keeps the heading.
  void lose_track() { tracking_ = false; }

  [[nodiscard]] Xy accel_w_mps2(Xy accel_l_mps2) const;

  /// What the doubt about the heading adds to that acceleration's variance.
  [[nodiscard]] float accel_var_m2ps4(Xy accel_l_mps2) const;

  /// (cos ψ, sin ψ), once the motion has shown it.
  [[nodiscard]] std::optional<Xy> turn() const;

 private:
  /// Each has an x and a y.
  enum Pair : int {
    position_pair = 0,
    velocity_pair = 2,
    turn_pair = 4,
    offset_pair = 6,
    state_size = 8
  };

  [[nodiscard]] Xy pair(Pair at) const { return {mean_[at], mean_[at + 1]}; }
  void assign(Pair at, Xy mean, float var);
  void propagate();

  Eigen::Matrix<float, state_size, 1> mean_ = Eigen::Matrix<float, state_size, 1>::Zero();
  Eigen::Matrix<float, state_size, state_size> cov_ =
      Eigen::Matrix<float, state_size, state_size>::Zero();
  bool tracking_ = false;

  // Since the last position.
  float dt_s_ = 0;
  Xy change_l_mps_;
  Xy shift_l_m_;
};

}  // namespace rangerig::fusion::paper
