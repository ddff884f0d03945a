#pragma once

#include <array>
#include <cmath>
#include <span>

#include "fusion/registry.h"

namespace rangerig::fusion::paper {

/// The parameters of the paper's estimators by name. The table in options.cpp explains each.
struct Options {
  float front_end;
  float accel_sigma_mps2;
  float range_sigma_m;
  float start_x_m;
  float start_y_m;
  float start_vx_mps;
  float start_vy_mps;
  float start_heading_rad;
  float start_sigma_m;
  float start_velocity_sigma_mps;
  float height_m;

  float particles;
  float particle_seed;

  [[nodiscard]] bool has_front_end() const { return front_end != 0; }
  [[nodiscard]] bool has_start() const {
    return std::isfinite(start_x_m) && std::isfinite(start_y_m);
  }
};

/// Only the particle filters have the last rows.
inline constexpr std::size_t kSharedOptionCount = 11;
inline constexpr std::size_t kOptionCount = 13;
extern const std::array<Parameter, kOptionCount> kOptions;

/// Takes values in the table's order. Rows beyond the last value keep their defaults.
[[nodiscard]] Options read_options(std::span<const float> values);

}  // namespace rangerig::fusion::paper
