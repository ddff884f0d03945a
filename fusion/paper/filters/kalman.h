#pragma once

#include <array>

#include "fusion/paper/planar.h"

namespace rangerig::fusion::paper {

/// A Gaussian over x, y, vx and vy under the motion model [1]. The subclasses differ in what they
/// measure.
class Kalman : public PlanarFilter {
 public:
  void start(const PlanarState& state) final;
  void predict(const Step& step) final;
  [[nodiscard]] PlanarState state() const final;

 protected:
  ~Kalman() = default;

  [[nodiscard]] Xy position_m() const { return {mean_[0], mean_[1]}; }

  /// Fuses a measurement of `slope` · (position − `origin_m`).
  void measure(Xy slope, Xy origin_m, float value, float var);

 private:
  using Row = std::array<float, 4>;
  Row mean_{};
  std::array<Row, 4> cov_{};
};

/// `ins`: the motion model alone.
class DeadReckoning final : public Kalman {
 public:
  void update(std::span<const PlanarRange> epoch) override;
};

/// `kf`: loosely coupled. It fuses the epoch's least-squares fix, with that fix's covariance, so it
/// needs three ranges whose directions are not all in a line.
class LooseKalman final : public Kalman {
 public:
  void update(std::span<const PlanarRange> epoch) override;
};

/// `ekf` and `vsmm-ekf`: tightly coupled, with [2] linearised at the prediction.
class ExtendedKalman final : public Kalman {
 public:
  void update(std::span<const PlanarRange> epoch) override;
};

}  // namespace rangerig::fusion::paper
