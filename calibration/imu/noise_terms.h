#pragma once

#include "calibration/imu/allan.h"

namespace rangerig::calibration {

struct NoiseFigure {
  double value = 0;
  bool measured = true;  ///< If not, the recording was too short, and `value` is an upper bound.
};

/// In the axis's unit U: U/sqrt(Hz), U, and U/s/sqrt(Hz).
struct AxisNoise {
  double noise_density = 0;
  NoiseFigure bias_instability;
  NoiseFigure random_walk;
};

/// Fits white noise, a flicker floor and a random walk to the curve from 0.5 s on (0.1 s if it is
/// short), since the part's own filter shapes its start. The curve must reach 1 s. An axis that
/// never changes gives zeros.
[[nodiscard]] AxisNoise fit_noise_terms(const std::vector<AllanPoint>& curve, std::size_t axis);

}  // namespace rangerig::calibration
