#include "fusion/paper/filters/particles.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "fusion/math/elementary.h"

namespace rangerig::fusion::paper {
namespace {

constexpr int kLanes = ParticleFilter::kLanes;

/// Against the best particle. It keeps squared weights clear of the slow subnormal numbers.
constexpr float kHighestCost = 40;

/// Added to the variances that are reported, since a cloud can shrink to a point.
constexpr float kLeastVar = 1e-8F;

/// The `index`th number of the stream `key`, near enough normal: the sum of the four bytes of a
/// hash. With no state from one to the next, a loop of them vectorises.
inline float deviate(std::uint32_t key, int index) {
  std::uint32_t bits = key + static_cast<std::uint32_t>(index) * 0x9E3779B9U;
  bits = (bits ^ (bits >> 16U)) * 0x85EBCA6BU;  // The finaliser of MurmurHash3.
  bits = (bits ^ (bits >> 13U)) * 0xC2B2AE35U;
  bits ^= bits >> 16U;
  const std::uint32_t pairs = (bits & 0x00FF00FFU) + ((bits >> 8U) & 0x00FF00FFU);
  const auto sum = static_cast<std::int32_t>((pairs & 0xFFFFU) + (pairs >> 16U));
  constexpr std::int32_t kMean = 510;
  constexpr float kSigma = 147.8005F;
  return static_cast<float>(sum - kMean) * (1 / kSigma);
}

/// exp(−cost) within 0.01 %, for a cost from 0 to kHighestCost. Unlike `exponential` it has no
/// branch.
inline float weight_of(float cost) {
  const float halvings = cost * 1.44269504F;
  // NOLINTNEXTLINE(bugprone-incorrect-roundings): it is not negative, and there is no libm.
  const auto whole = static_cast<std::int32_t>(halvings + 0.5F);
  const float x = (static_cast<float>(whole) - halvings) * 0.693147181F;
  return std::bit_cast<float>((127 - whole) << 23) *
         (1 + x * (1 + x * (0.5F + x * (1.0F / 6 + x * (1.0F / 24)))));
}

/// Folds `term(i)` over whole lanes, in an order that no compiler may change.
template <class Term, class Join>
float fold(int count, float initial, Term term, Join join) {
  std::array<float, kLanes> lanes{};
  lanes.fill(initial);
  for (int block = 0; block < count; block += kLanes) {
#pragma GCC unroll 1  // Unrolled first, it would be vectorised across blocks, with shuffles.
    for (int lane = 0; lane < kLanes; ++lane) {
      lanes[lane] = join(lanes[lane], term(block + lane));
    }
  }
  float result = initial;
  for (const float lane : lanes) {
    result = join(result, lane);
  }
  return result;
}

template <class Term>
float sum_of(int count, Term term) {
  return fold(count, 0, term, [](float a, float b) { return a + b; });
}

}  // namespace

ParticleFilter::ParticleFilter(int count, std::uint32_t seed)
    : count_(std::clamp(count, 1, kParticleCapacity)),
      padded_count_((count_ + kLanes - 1) / kLanes * kLanes),
      generator_(seed) {
  weigh_equally();
}

/// SplitMix64.
std::uint32_t ParticleFilter::next_key() {
  generator_ += 0x9E3779B97F4A7C15U;
  std::uint64_t bits = (generator_ ^ (generator_ >> 30U)) * 0xBF58476D1CE4E5B9U;
  bits = (bits ^ (bits >> 27U)) * 0x94D049BB133111EBU;
  return static_cast<std::uint32_t>(bits >> 32U);
}

void ParticleFilter::scatter(Column& column, float mean, float var) {
  const std::uint32_t key = next_key();
  const float sigma = std::sqrt(var);
  for (int i = 0; i < count_; ++i) {
    column[i] = mean + sigma * deviate(key, i);
  }
}

void ParticleFilter::start(const PlanarState& state) {
  scatter(x_m_, state.position_m.x, state.position_var_m2.x);
  scatter(y_m_, state.position_m.y, state.position_var_m2.y);
  scatter(vx_mps_, state.velocity_mps.x, state.velocity_var_m2ps2.x);
  scatter(vy_mps_, state.velocity_mps.y, state.velocity_var_m2ps2.y);
  weigh_equally();
}

void ParticleFilter::predict(const Step& step) {
  // Put off until now, so that the estimate of an epoch is free of resampling's noise.
  if (depleted_) {
    resample();
  }
  const float t = step.dt_s;
  const Xy change_mps = t * step.accel_mps2;
  const float sigma_mps = t * std::sqrt(step.accel_var_m2ps4);
  const std::uint32_t key_x = next_key();
  const std::uint32_t key_y = next_key();
  for (int i = 0; i < count_; ++i) {
    const float dvx_mps = change_mps.x + sigma_mps * deviate(key_x, i);
    const float dvy_mps = change_mps.y + sigma_mps * deviate(key_y, i);
    x_m_[i] += t * (vx_mps_[i] + 0.5F * dvx_mps);
    y_m_[i] += t * (vy_mps_[i] + 0.5F * dvy_mps);
    vx_mps_[i] += dvx_mps;
    vy_mps_[i] += dvy_mps;
  }
}

void ParticleFilter::update(std::span<const PlanarRange> epoch) {
  for (const PlanarRange& range : epoch) {
    const Xy anchor_m = range.anchor_m;
    const float range_m = range.range_m;
    const float scale_pm2 = 0.5F / range.var_m2;
    for (int i = 0; i < count_; ++i) {
      const float distance_m =
          std::sqrt(square(x_m_[i] - anchor_m.x) + square(y_m_[i] - anchor_m.y));
      cost_[i] += scale_pm2 * square(range_m - distance_m);
    }
  }
  weigh();
}

void ParticleFilter::weigh() {
  std::fill(cost_.begin() + count_, cost_.begin() + padded_count_, cost_[0]);
  const float least = fold(
      padded_count_, cost_[0], [&](int i) { return cost_[i]; },
      [](float a, float b) { return a < b ? a : b; });
  for (int i = 0; i < count_; ++i) {
    const float cost = cost_[i] - least;
    cost_[i] = cost < kHighestCost ? cost : kHighestCost;
  }
  for (int i = 0; i < count_; ++i) {
    weight_[i] = weight_of(cost_[i]);
  }
  total_weight_ = sum_of(padded_count_, [&](int i) { return weight_[i]; });
  const float squares = sum_of(padded_count_, [&](int i) { return square(weight_[i]); });
  depleted_ = square(total_weight_) < 0.5F * static_cast<float>(count_) * squares;
}

void ParticleFilter::weigh_equally() {
  std::fill_n(cost_.begin(), count_, 0.0F);
  std::fill_n(weight_.begin(), count_, 1.0F);
  total_weight_ = static_cast<float>(count_);
  depleted_ = false;
}

void ParticleFilter::resample() {
  // Each particle marks where its children begin; a childless one is overwritten by the next.
  // That leaves no branch for the processor to guess.
  const float phase = static_cast<float>(next_key() >> 8U) * 0x1p-24F;
  const float children_per_weight = static_cast<float>(count_) / total_weight_;
  std::fill_n(parent_.begin(), count_, std::uint16_t{0});
  float reached = phase;
  for (int i = 0; i < count_; ++i) {
    const auto first_child = static_cast<int>(reached);
    if (first_child >= count_) {
      break;
    }
    parent_[first_child] = static_cast<std::uint16_t>(i);
    reached += children_per_weight * weight_[i];
  }
  std::uint16_t parent = 0;
  for (int i = 0; i < count_; ++i) {
    parent = std::max(parent, parent_[i]);
    parent_[i] = parent;
  }
  for (Column* column : {&x_m_, &y_m_, &vx_mps_, &vy_mps_}) {
    std::copy_n(column->begin(), count_, weight_.begin());  // The weights are spent.
    for (int i = 0; i < count_; ++i) {
      (*column)[i] = weight_[parent_[i]];
    }
  }
  weigh_equally();
}

PlanarState ParticleFilter::state() const {
  const auto average = [&](auto term) {
    return sum_of(padded_count_, [&](int i) { return weight_[i] * term(i); }) / total_weight_;
  };
  const auto mean = [&](const Column& column) {
    return column[0] + average([&](int i) { return column[i] - column[0]; });
  };
  const auto cov = [&](const Column& a, float a_mean, const Column& b, float b_mean) {
    return average([&](int i) { return (a[i] - a_mean) * (b[i] - b_mean); });
  };
  const auto var = [&](const Column& a, float a_mean) {
    return cov(a, a_mean, a, a_mean) + kLeastVar;
  };
  const Xy position_m{mean(x_m_), mean(y_m_)};
  const Xy velocity_mps{mean(vx_mps_), mean(vy_mps_)};
  return {position_m,
          velocity_mps,
          {var(x_m_, position_m.x), var(y_m_, position_m.y)},
          {var(vx_mps_, velocity_mps.x), var(vy_mps_, velocity_mps.y)},
          cov(x_m_, position_m.x, y_m_, position_m.y)};
}

}  // namespace rangerig::fusion::paper
