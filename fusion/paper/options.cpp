#include "fusion/paper/options.h"

#include <algorithm>

#include "fusion/paper/filters/particles.h"

namespace rangerig::fusion::paper {
namespace {

struct Option {
  float Options::*member;
  Parameter parameter;
};

constexpr auto kMostParticles = static_cast<float>(kParticleCapacity);

constexpr std::array kOptionTable{
    Option{&Options::front_end,
           {"front_end", "", 1, 0, 1,
            "0 takes the IMU's z as up and every range as planar and sound, as the paper does",
            Coordinate::none, true}},
    Option{&Options::accel_sigma_mps2,
           {"accel_sigma", "m/s^2", 1, 0.001F, 100,
            "Error of the levelled acceleration over one step: the process noise"}},
    Option{&Options::range_sigma_m,
           {"range_sigma", "m", 0.1F, 0.001F, 10,
            "Noise of a range that brings no variance of its own"}},
    Option{&Options::start_x_m,
           {"start_x", "m", kUnset, -1e8F, 1e8F,
            "x at the first sample; with start_y it replaces the first fix", Coordinate::x}},
    Option{&Options::start_y_m,
           {"start_y", "m", kUnset, -1e8F, 1e8F, "y at the first sample", Coordinate::y}},
    Option{&Options::start_vx_mps,
           {"start_vx", "m/s", kUnset, -100, 100, "Velocity along x at the start"}},
    Option{&Options::start_vy_mps,
           {"start_vy", "m/s", kUnset, -100, 100, "Velocity along y at the start"}},
    Option{&Options::start_heading_rad,
           {"start_heading", "rad", kUnset, -7, 7,
            "Direction of the IMU's x axis at the start, from +x towards +y"}},
    Option{&Options::start_sigma_m,
           {"start_sigma", "m", kUnset, 0.001F, 100,
            "Doubt about a given start: 0.3 with the front end, 0.01 without"}},
    Option{&Options::start_velocity_sigma_mps,
           {"start_velocity_sigma", "m/s", kUnset, 0.001F, 100,
            "Doubt about a given velocity: 0.3 with the front end, 0.01 without"}},
    Option{&Options::height_m,
           {"height", "m", kUnset, -1e7F, 1e7F,
            "The antenna's z in the survey, if it is known and steady", Coordinate::z}},

    Option{&Options::particles,
           {"particles", "", std::min(1000.0F, kMostParticles), 1, kMostParticles,
            "Number of particles", Coordinate::none, true}},
    Option{&Options::particle_seed,
           {"particle_seed", "", 1, 0, 16'777'215, "Seed of the filter's own random numbers",
            Coordinate::none, true}},
};
static_assert(kOptionTable.size() == kOptionCount);
static_assert(kOptionTable[kSharedOptionCount].member == &Options::particles);
static_assert(sizeof(Options) == kOptionCount * sizeof(float));

}  // namespace

constexpr std::array<Parameter, kOptionCount> kOptions = [] {
  std::array<Parameter, kOptionCount> parameters{};
  std::ranges::transform(kOptionTable, parameters.begin(), &Option::parameter);
  return parameters;
}();

Options read_options(std::span<const float> values) {
  Options options{};
  for (std::size_t row = 0; row < kOptionTable.size(); ++row) {
    options.*kOptionTable[row].member =
        row < values.size() ? values[row] : kOptionTable[row].parameter.default_value;
  }
  return options;
}

}  // namespace rangerig::fusion::paper
