#pragma once

#include <array>
#include <cmath>
#include <vector>

#include "fusion/paper/planar.h"
#include "hil/sim/random.h"

/// The work that every planar filter is timed on: a minute on a circle, with three ranges a step.
namespace rangerig::bench {

using fusion::paper::Xy;

inline constexpr float kStepS = 0.1F;
inline constexpr float kAccelVar = 1;
inline constexpr float kRangeVar = 0.01F;
inline constexpr int kParticles = 1000;
inline constexpr std::array<Xy, 3> kAnchors{{{50, 15}, {-5, 30}, {-20, -25}}};
inline constexpr fusion::paper::PlanarState kStart{{10, 0}, {0, 1}, {0.01F, 0.01F}, {0.01F, 0.01F}};

struct Epoch {
  Xy accel_mps2;
  std::array<fusion::paper::PlanarRange, 3> ranges;
};

inline const std::vector<Epoch>& epochs() {
  static const std::vector<Epoch> all = [] {
    hil::Random random(1, "bench");
    std::vector<Epoch> made(600);
    for (std::size_t step = 0; step < made.size(); ++step) {
      const float angle_rad = static_cast<float>(step + 1) * kStepS / 10;
      const Xy outwards{std::cos(angle_rad), std::sin(angle_rad)};
      made[step].accel_mps2 = -0.1F * outwards;
      for (std::size_t at = 0; at < kAnchors.size(); ++at) {
        const Xy offset_m = 10 * outwards - kAnchors[at];
        made[step].ranges[at] = {
            kAnchors[at],
            std::sqrt(dot(offset_m, offset_m)) + static_cast<float>(0.1 * random.normal()),
            kRangeVar};
      }
    }
    return made;
  }();
  return all;
}

using Track = std::vector<Xy>;

/// Orocos BFL's filters on that work.
[[nodiscard]] Track track_of_bfl_ekf();
[[nodiscard]] Track track_of_bfl_bootstrap();

}  // namespace rangerig::bench
