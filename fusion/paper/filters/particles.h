#pragma once

#include <array>
#include <cstdint>

#include "fusion/paper/planar.h"

// A particle takes 26 bytes. The capacity changes no result for a given number of particles.
#ifndef RANGERIG_PARTICLE_CAPACITY
#define RANGERIG_PARTICLE_CAPACITY 2048
#endif

namespace rangerig::fusion::paper {

inline constexpr int kParticleCapacity = RANGERIG_PARTICLE_CAPACITY;

/// `pf` and `vsmm-pf`: a bootstrap filter on [1] and [2]. It resamples systematically when under
/// half of the particles count.
class ParticleFilter final : public PlanarFilter {
 public:
  /// Sums run in this many interleaved parts, so a vectorised build adds in the same order.
  static constexpr int kLanes = 8;
  static_assert(kParticleCapacity > 0 && kParticleCapacity % kLanes == 0 &&
                kParticleCapacity <= 65536);

  /// `count` is held between 1 and the capacity.
  ParticleFilter(int count, std::uint32_t seed);

  void start(const PlanarState& state) override;
  void predict(const Step& step) override;
  void update(std::span<const PlanarRange> epoch) override;
  [[nodiscard]] PlanarState state() const override;

 private:
  using Column = std::array<float, kParticleCapacity>;

  std::uint32_t next_key();
  void scatter(Column& column, float mean, float var);
  void weigh();
  void weigh_equally();
  void resample();

  int count_;
  int padded_count_;  ///< Whole lanes. The particles beyond `count_` weigh nothing.
  std::uint64_t generator_;
  float total_weight_ = 0;
  bool depleted_ = false;
  alignas(std::max_align_t) Column x_m_{};
  Column y_m_{};
  Column vx_mps_{};
  Column vy_mps_{};
  Column cost_{};  ///< −log of the weight.
  Column weight_{};
  std::array<std::uint16_t, kParticleCapacity> parent_{};
};

}  // namespace rangerig::fusion::paper
