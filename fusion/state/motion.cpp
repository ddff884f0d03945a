#include "fusion/state/motion.h"

#include <algorithm>
#include <cmath>

#include "fusion/math/elementary.h"

namespace rangerig::fusion {
namespace {

constexpr float kVelocityMemoryS = 5;
constexpr float kClimbMemoryS = 2;

/// A longer step teaches nothing more, and its variance would swamp a float's digits.
constexpr float kLongestStepS = 100;

constexpr float kLargestPositionSigmaM = 50;
constexpr float kLargestVelocitySigmaMps = 3;
constexpr float kLargestClimbSigmaMps = 1;

/// A given height still leaves a walker's bobbing: about 3 cm over a second.
constexpr float kGivenHeightDensityM2s = 1e-3F;

/// Level motion, within about 15 cm/s over a second.
constexpr float kHeldClimbDensityM2ps = 0.02F;

/// What is carried about indoors does not gather speed for long, and an integrated IMU does. This
/// is too weak to matter while ranges come, and slows the drift when they do not.
constexpr float kModestSpeedDensityM2ps = 0.5F;

/// A velocity that is still being found must not be pulled: it would be taken for rest.
constexpr float kKnownSpeedSigmaMps = 0.35F;

/// One axis of an integrated Ornstein-Uhlenbeck process over one step.
struct AxisStep {
  float keep;     ///< Share of the velocity that remains.
  float reach_s;  ///< Distance covered for each m/s at the start.
  float position_var_m2;
  float cross_cov_m2ps;
  float velocity_var_m2ps2;
};

AxisStep axis_step(int axis, float dt_s, const Settings& settings) {
  const bool vertical = axis == state::kHeight;
  const float memory_s = vertical ? kClimbMemoryS : kVelocityMemoryS;
  const float power =
      square(vertical ? settings.climb_noise_density : settings.motion_noise_density);
  dt_s = std::min(dt_s, kLongestStepS);
  const float x = dt_s / memory_s;
  const float keep = exponential(-x);

  // The closed forms cancel to nothing for a short step, where their series serve.
  const bool brief = x < 0.1F;
  const float reach_s = brief ? dt_s * (1 - x / 2 + x * x / 6) : memory_s * (1 - keep);
  const float spread_s3 =
      brief ? dt_s * square(dt_s) * (1.0F / 3 - x / 4 + x * x * (7.0F / 60))
            : square(memory_s) * (dt_s - reach_s) - 0.5F * memory_s * square(reach_s);
  return {keep, reach_s, power * spread_s3, 0.5F * power * square(reach_s),
          0.5F * power * reach_s * (1 + keep)};
}

/// Pulls a state towards `value` just hard enough to bring its doubt down to `sigma`.
void cap_doubt(Belief& belief, int index, float value, float sigma) {
  const float variance = belief.variance(index);
  const float cap = square(sigma);
  if (variance > 1.05F * cap) {
    belief.observe(index, value, variance * cap / (variance - cap));
  }
}

}  // namespace

Kinematics kinematics_of(const Belief& belief) {
  Kinematics kinematics{belief.mean3(state::kPosition), belief.mean3(state::kVelocity),
                        belief.covariance3(state::kPosition)};
  for (int axis = 0; axis < 3; ++axis) {
    const int velocity = state::kVelocity + axis;
    kinematics.velocity_var_m2ps2[axis] = belief.variance(velocity);
    kinematics.cross_cov_m2ps[axis] = belief.covariance(state::kPosition + axis, velocity);
  }
  return kinematics;
}

void coast(Belief& belief, float dt_s, const Settings& settings) {
  for (int axis = 0; axis < 3; ++axis) {
    const AxisStep step = axis_step(axis, dt_s, settings);
    const int position = state::kPosition + axis;
    const int velocity = state::kVelocity + axis;
    belief.mean(position) += step.reach_s * belief.mean(velocity);
    belief.shear(position, std::array{Term{velocity, step.reach_s}});
    belief.fade(velocity, step.keep, step.velocity_var_m2ps2);
    belief.add_covariance(position, position, step.position_var_m2);
    belief.add_covariance(position, velocity, step.cross_cov_m2ps);
  }
}

void coast(Kinematics& kinematics, float dt_s, const Settings& settings) {
  for (int axis = 0; axis < 3; ++axis) {
    const AxisStep step = axis_step(axis, dt_s, settings);
    float& cross = kinematics.cross_cov_m2ps[axis];
    float& velocity_var = kinematics.velocity_var_m2ps2[axis];
    kinematics.position_w_m[axis] += step.reach_s * kinematics.velocity_w_mps[axis];
    kinematics.velocity_w_mps[axis] *= step.keep;
    kinematics.position_cov_m2(axis, axis) +=
        step.reach_s * (2 * cross + step.reach_s * velocity_var) + step.position_var_m2;
    cross = step.keep * (cross + step.reach_s * velocity_var) + step.cross_cov_m2ps;
    velocity_var = square(step.keep) * velocity_var + step.velocity_var_m2ps2;
  }
}

void restrain(Belief& belief, float dt_s, const HeightHint& hint, const Settings& settings) {
  const float span_s = std::clamp(dt_s, 1e-3F, 1.0F);
  if (std::isfinite(settings.height_m)) {
    belief.observe(state::kHeight, settings.height_m, kGivenHeightDensityM2s / span_s);
  } else {
    // A heavy tail: once the ranges have put the antenna far below a ceiling, it may stay there.
    const float rise_m = belief.mean(state::kHeight) - hint.usual_m;
    cap_doubt(belief, state::kHeight, hint.usual_m,
              std::sqrt(square(settings.height_sigma_m) + 0.5F * square(rise_m)));
  }
  if (hint.hold && belief.size() == state::kRangeOnlySize) {  // An IMU can tell.
    belief.observe(state::kClimb, 0, kHeldClimbDensityM2ps / span_s);
  }
  cap_doubt(belief, state::kClimb, 0, kLargestClimbSigmaMps);
  for (int axis = 0; axis < 2; ++axis) {
    const int position = state::kPosition + axis;
    if (belief.size() > state::kRangeOnlySize &&
        belief.variance(state::kVelocity + axis) < square(kKnownSpeedSigmaMps)) {
      belief.observe(state::kVelocity + axis, 0, kModestSpeedDensityM2ps / span_s);
    }
    cap_doubt(belief, state::kVelocity + axis, 0, kLargestVelocitySigmaMps);
    cap_doubt(belief, position, belief.mean(position), kLargestPositionSigmaM);
  }
}

}  // namespace rangerig::fusion
