#include "fusion/ranging/range_model.h"

#include <algorithm>
#include <cmath>

#include "fusion/math/elementary.h"

namespace rangerig::fusion {
namespace {

/// Closer than this, the direction to an anchor means little.
constexpr float kNearM = 0.1F;

/// A receiver's timing shifts with signal strength, which changes fastest close to the anchor.
constexpr float kNearBiasReachM = 2;

/// A surprising range is distrusted in proportion to the state's doubt as well as its own noise.
/// Otherwise an outlier would be swallowed whole whenever the filter is unsure.
constexpr float kStateDoubtShare = 2;

/// Even "constant" biases change with temperature and place. Letting them also keeps a long run
/// from growing so sure that it can never unlearn a mistake.
constexpr float kSteadyBiasMemoryS = 1800;

/// Far out, weight falls with the fourth power, or a long blockage would seep into the track.
constexpr float kFarTailShare = 0.1F;

float noise_var_m2(const Link& link, const Settings& settings) {
  const RangeSample& sample = link.sample;
  const bool calibrated = std::isfinite(sample.range_var_m2) && sample.range_var_m2 > 0;
  float variance =
      calibrated ? std::clamp(sample.range_var_m2, 1e-6F, 1e6F) : square(settings.range_sigma_m);
  if (link.slot == kNoSlot) {
    // Biases that no state holds do not average out as noise would, so they count several times.
    variance += 4 * (square(settings.anchor_bias_sigma_m) + square(settings.anchor_drift_sigma_m));
  }
  return variance + square(sample.anchor_sigma_m);
}

}  // namespace

RangePrediction predict_range(const Belief& belief, const Vec3& anchor_w_m, int slot, float age_s) {
  const Vec3 away_m =
      belief.mean3(state::kPosition) - age_s * belief.mean3(state::kVelocity) - anchor_w_m;
  const float distance_m = away_m.norm();
  const float divisor_m = std::max(distance_m, kNearM);
  const Vec3 direction = away_m / divisor_m;
  const float steepness = square(direction.z());
  const Vec3 steepness_slope_pm =
      (2 * direction.z() / divisor_m) * (Vec3::UnitZ() - direction.z() * direction);
  const float nearness = exponential(-distance_m / kNearBiasReachM);
  const float stretch = 1 + belief.mean(state::kRangeScale) -
                        belief.mean(state::kNearBias) * nearness / kNearBiasReachM;
  const Vec3 slope = stretch * direction + belief.mean(state::kElevationBias) * steepness_slope_pm;

  RangePrediction prediction{.range_m = distance_m};
  const auto add_term = [&](int index, float value) {
    prediction.terms[prediction.term_count++] = {index, value};
  };
  const auto add_bias = [&](int index, float value) {
    prediction.range_m += value * belief.mean(index);
    add_term(index, value);
  };
  for (int axis = 0; axis < 3; ++axis) {
    add_term(state::kPosition + axis, slope[axis]);
    if (age_s != 0) {
      add_term(state::kVelocity + axis, -age_s * slope[axis]);
    }
  }
  add_bias(state::kRangeOffset, 1);
  add_bias(state::kRangeScale, distance_m);
  add_bias(state::kElevationBias, steepness);
  add_bias(state::kNearBias, nearness);
  if (slot != kNoSlot) {
    add_bias(state::kAnchorBias + slot, 1);
    add_bias(state::kAnchorDrift + slot, 1);
  }

  // Half the trace of (Hessian · covariance)². It cannot exceed the doubt across the line of sight.
  const Mat3 across_m2 =
      (Mat3::Identity() - direction * direction.transpose()) * belief.covariance3(state::kPosition);
  prediction.curvature_var_m2 = std::max(
      std::min(0.5F * (across_m2 * across_m2).trace() / square(divisor_m), across_m2.trace()),
      0.0F);
  return prediction;
}

FusedRange fuse_range(Belief& belief, const Link& link, float age_s, const Settings& settings) {
  const RangePrediction prediction =
      predict_range(belief, to_vec(link.sample.anchor_w_m), link.slot, age_s);
  Belief::Projection projection = belief.project(prediction.jacobian());
  projection.variance = std::max(projection.variance, 0.0F);

  const float clean_var_m2 = noise_var_m2(link, settings) + prediction.curvature_var_m2;
  const float innovation_m = link.sample.range_m - prediction.range_m;
  const float innovation_var_m2 = projection.variance + clean_var_m2;
  const float surprise = square(innovation_m) / innovation_var_m2;
  const float knee =
      square(innovation_m > 0 ? settings.range_long_knee_sigmas : settings.range_short_knee_sigmas);
  const float gate = square(settings.range_gate_sigmas);

  FusedRange fused{
      {innovation_m, innovation_var_m2, 0, Outcome::gated},
      -0.5F * logarithm(innovation_var_m2) - 2.5F * logarithm(1 + std::min(surprise, gate) / 4),
      surprise};
  if (surprise <= gate) {
    fused.update.outcome = Outcome::fused;
    const float excess = surprise / knee;
    const float used_var_m2 = clean_var_m2 * (1 + excess + kFarTailShare * square(excess)) *
                                  std::max(link.scatter, 1.0F) +
                              kStateDoubtShare * projection.variance * excess;
    fused.update.weight = clean_var_m2 / used_var_m2;
    belief.correct(projection, innovation_m, used_var_m2);
  }
  return fused;
}

void forget_range_biases(Belief& belief, const Settings& settings) {
  belief.assign(state::kRangeOffset, 0, square(settings.range_offset_sigma_m));
  belief.assign(state::kNearBias, 0, square(settings.near_bias_sigma_m));
  belief.assign(state::kRangeScale, 0, square(settings.range_scale_sigma));
  belief.assign(state::kElevationBias, 0, square(settings.elevation_bias_sigma_m));
  for (int slot = 0; slot < kBiasSlots; ++slot) {
    forget_slot(belief, slot, settings);
  }
}

void forget_slot(Belief& belief, int slot, const Settings& settings) {
  belief.assign(state::kAnchorBias + slot, 0, square(settings.anchor_bias_sigma_m));
  belief.assign(state::kAnchorDrift + slot, 0, square(settings.anchor_drift_sigma_m));
}

void age_range_biases(Belief& belief, float dt_s, const Settings& settings) {
  const auto loosen = [&, share = std::min(2 * dt_s / kSteadyBiasMemoryS, 1.0F)](int index,
                                                                                 float sigma) {
    belief.add_covariance(index, index,
                          share * std::max(square(sigma) - belief.variance(index), 0.0F));
  };
  loosen(state::kRangeOffset, settings.range_offset_sigma_m);
  loosen(state::kNearBias, settings.near_bias_sigma_m);
  loosen(state::kRangeScale, settings.range_scale_sigma);
  loosen(state::kElevationBias, settings.elevation_bias_sigma_m);
  const float keep = exponential(-dt_s / settings.anchor_drift_time_s);
  const float drift_var_m2 = square(settings.anchor_drift_sigma_m) * (1 - square(keep));
  for (int slot = 0; slot < kBiasSlots; ++slot) {
    loosen(state::kAnchorBias + slot, settings.anchor_bias_sigma_m);
    belief.fade(state::kAnchorDrift + slot, keep, drift_var_m2);
  }
}

}  // namespace rangerig::fusion
