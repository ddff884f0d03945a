#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>
#include <random>

namespace rangerig::fusion {

/// The standard's engine is the same everywhere, but its distributions are not.
class Random {
 public:
  explicit Random(std::uint32_t seed) : engine_(seed) {}

  double uniform() { return (static_cast<double>(engine_()) + 0.5) / 4294967296.0; }
  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }
  float normal(float sigma) { return sigma * static_cast<float>(normal()); }

 private:
  std::mt19937 engine_;
};

}  // namespace rangerig::fusion
