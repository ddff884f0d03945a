#include "fusion/ranging/range_aiding.h"

#include <algorithm>
#include <cmath>

#include "fusion/math/elementary.h"
#include "fusion/ranging/range_model.h"
#include "fusion/state/stated_start.h"

namespace rangerig::fusion {
namespace {

constexpr float kShortestRangeM = -0.3F;  // Noise and bias can take a true zero this low.
constexpr float kLongestRangeM = 1e4F;
constexpr float kFarthestAnchorM = 1e6F;
constexpr float kOldestRangeS = 0.25F;

constexpr float kSearchS = 0.5F;
constexpr float kSightingSigmaM = 0.15F;
constexpr float kWalkingSpeedMps = 1;
constexpr float kFixSigmaM = 0.5F;

/// After a silence that leaves this much doubt, linearising about the old track is hopeless.
constexpr float kSilenceS = 1;
constexpr float kLostSigmaM = 3;

/// Anchors are mostly mounted above the tag. Leaning that way also keeps the estimate off their
/// plane, where ranges have no slope in height and it would stay for ever.
constexpr float kBelowAnchorsM = 0.1F;
constexpr float kFlatWithinM = 0.3F;

/// Biases change slowly, and ageing them costs as much as fusing a range.
constexpr float kAgeingStepS = 0.075F;

/// A track that most links dispute is loosened by this much noise. It would otherwise stay sure of
/// itself, and discount the very ranges that lead back.
constexpr float kDisputedPositionDensityM2ps = 0.2F;
constexpr float kDisputedVelocityDensityM2ps3 = 0.5F;

/// Real range errors last longer than the model's, so the filter is surer than it should be. Only
/// the report is widened: more noise in the filter slows its recovery from a blockage.
constexpr float kReportedVarianceFactor = 1.25F;

constexpr float kScatterGain = 0.2F;
constexpr float kLargestSurprise = 16;

bool is_lost(const Belief& belief) {
  return belief.variance(state::kPosition) + belief.variance(state::kPosition + 1) >
         square(kLostSigmaM);
}

void loosen_track(Belief& belief, float dt_s) {
  for (int axis = 0; axis < 2; ++axis) {
    const int position = state::kPosition + axis;
    const int velocity = state::kVelocity + axis;
    belief.add_covariance(position, position, kDisputedPositionDensityM2ps * dt_s);
    belief.add_covariance(velocity, velocity, kDisputedVelocityDensityM2ps3 * dt_s);
  }
}

}  // namespace

std::optional<Outcome> screen_range(const RangeSample& sample, std::optional<std::int64_t> now_ns) {
  // Written so that NaN fails each comparison.
  const bool possible = sample.range_m >= kShortestRangeM && sample.range_m <= kLongestRangeM &&
                        to_vec(sample.anchor_w_m).norm() <= kFarthestAnchorM &&
                        std::abs(sample.anchor_sigma_m) <= kLongestRangeM;
  if (!possible) {
    return Outcome::invalid;
  }
  if (now_ns && seconds_between(sample.time_ns, *now_ns) > kOldestRangeS) {
    return Outcome::too_old;
  }
  return std::nullopt;
}

RangeAiding::Result RangeAiding::add(const RangeSample& sample, float age_s,
                                     std::span<Hypothesis* const> hypotheses) {
  const LinkTable::Entry entry = links_.file(sample);
  if (entry.skip) {
    return {{.outcome = Outcome::repeated}};
  }
  const std::int64_t now_ns = sample.time_ns;
  const Belief& leader = hypotheses.front()->belief;
  const bool after_silence = seconds_between(last_range_ns_, now_ns) > kSilenceS;
  last_range_ns_ = now_ns;
  first_range_ns_ = first_range_ns_.value_or(now_ns);
  if (!has_fix_ && start_needs_no_fix(settings_)) {
    begin_at_stated_start(now_ns, hypotheses);
    return {fuse(entry, age_s, hypotheses), true};
  }
  if (!searching_ && (!has_fix_ || (after_silence && is_lost(leader)))) {
    searching_ = true;
    search_has_fix_ = false;
    first_search_ = !has_fix_;
    search_began_ns_ = now_ns;
  }
  if (searching_) {
    const Result result = search(now_ns, entry.is_new, hypotheses);
    if (searching_ || result.restarted) {
      return result;
    }
  }
  if (const Fix fix = find_better_place(now_ns, leader); fix.found) {
    for (Hypothesis* hypothesis : hypotheses) {
      restart(hypothesis->belief, fix.position_w_m);
    }
    ++resets_;
    return {{.outcome = Outcome::starting}, true};
  }
  return {fuse(entry, age_s, hypotheses)};
}

float RangeAiding::since_start_s(std::int64_t now_ns) const {
  return std::max(seconds_between(first_range_ns_.value_or(now_ns), now_ns), 0.0F);
}

void RangeAiding::begin_at_stated_start(std::int64_t now_ns,
                                        std::span<Hypothesis* const> hypotheses) {
  survey_heights(view_at(now_ns));
  last_position_w_m_ = {settings_.start_x_m, settings_.start_y_m, settings_.height_m};
  for (Hypothesis* hypothesis : hypotheses) {
    restart(hypothesis->belief, last_position_w_m_);
    apply_stated_start(hypothesis->belief, 0, settings_);
  }
  has_fix_ = true;
  watch_.begin(now_ns);
}

RangeAiding::Result RangeAiding::search(std::int64_t now_ns, bool anchor_is_new,
                                        std::span<Hypothesis* const> hypotheses) {
  Result result{{.outcome = Outcome::starting}};
  const View view = view_at(now_ns);
  if (!has_fix_ && view.count < 2) {
    search_began_ns_ = now_ns;  // The wait for more anchors begins with the second.
  }
  const bool overdue = seconds_between(search_began_ns_, now_ns) > kSearchS;
  if (search_has_fix_ && (overdue || !anchor_is_new)) {
    searching_ = false;
    return result;
  }
  // Four anchors give a fix that later ones of the round improve; fewer must wait for more.
  const bool enough = view.count >= 4 || (view.count == 3 && !anchor_is_new) || overdue;
  if (!enough) {
    return result;
  }
  survey_heights(view);
  const Fix fix = find_fix(view.sightings(), prior_for(view));
  if (!fix.found) {
    searching_ = !(has_fix_ && overdue);  // An old track is better than none.
    return result;
  }
  if (has_fix_ && !search_has_fix_) {
    ++resets_;
  }
  for (Hypothesis* hypothesis : hypotheses) {
    if (first_search_) {
      restart(hypothesis->belief, fix.position_w_m);
      if (since_start_s(now_ns) <= 2 * kSearchS) {
        apply_stated_start(hypothesis->belief, since_start_s(now_ns), settings_);
      }
    } else {
      place(hypothesis->belief, fix.position_w_m);  // A silence does not discredit the biases.
    }
  }
  has_fix_ = true;
  search_has_fix_ = true;
  last_position_w_m_ = fix.position_w_m;
  watch_.begin(now_ns);
  result.restarted = true;
  return result;
}

Fix RangeAiding::find_better_place(std::int64_t now_ns, const Belief& belief) {
  if (!watch_.due(now_ns)) {
    return {};
  }
  const View view = view_at(now_ns);
  survey_heights(view);
  disputed_ = links_.most_disagree(now_ns);
  return watch_.check(now_ns, belief.mean3(state::kPosition), view.sightings(), prior_for(view),
                      disputed_);
}

RangeUpdate RangeAiding::fuse(const LinkTable::Entry& entry, float age_s,
                              std::span<Hypothesis* const> hypotheses) {
  Link& link = *entry.link;
  const bool slot_is_new = links_.claim_slot(link);
  FusedRange reported{};
  for (Hypothesis* hypothesis : hypotheses) {
    if (slot_is_new) {
      forget_slot(hypothesis->belief, link.slot, settings_);
    }
    const FusedRange fused = fuse_range(hypothesis->belief, link, age_s, settings_);
    hypothesis->log_likelihood = fused.log_likelihood;
    if (hypothesis == hypotheses.front()) {
      reported = fused;
    }
  }
  link.scatter += kScatterGain * (std::min(kLargestSurprise, reported.surprise) - link.scatter);

  const Belief& leader = hypotheses.front()->belief;
  if (reported.update.outcome == Outcome::fused && leader.sound()) {
    last_position_w_m_ = leader.mean3(state::kPosition);
    if (entry.is_fresh) {
      links_.note_position(last_position_w_m_.head<2>());
    }
  }
  return reported.update;
}

RangeAiding::View RangeAiding::view_at(std::int64_t now_ns) const {
  View view;
  const float sigma_m = std::max(kSightingSigmaM, settings_.range_sigma_m);
  for (const Link& link : links_.links()) {
    if (is_recent(link, now_ns)) {
      const RangeSample& sample = link.sample;
      const float moved_m = kWalkingSpeedMps * seconds_between(sample.time_ns, now_ns);
      view.storage[view.count++] = {
          to_vec(sample.anchor_w_m), sample.range_m,
          std::sqrt(square(sigma_m) + square(moved_m) + square(sample.anchor_sigma_m))};
    }
  }
  return view;
}

FixPrior RangeAiding::prior_for(const View& view) const {
  FixPrior prior{last_position_w_m_.head<2>(), height_hint_.usual_m, settings_.height_sigma_m,
                 settings_.range_offset_sigma_m};
  if (std::isfinite(settings_.height_m)) {
    prior.height_m = settings_.height_m;
    prior.height_sigma_m = 0.01F;
  }
  if (has_fix_) {
    return prior;
  }
  if (std::isfinite(settings_.start_x_m) && std::isfinite(settings_.start_y_m)) {
    prior.near_w_m = {settings_.start_x_m, settings_.start_y_m};
  } else {
    // Off the anchor in no special direction, so that rounding does not decide a tie.
    prior.near_w_m = view.storage[0].anchor_w_m.head<2>() + Vec2(0.6F, 0.8F);
  }
  return prior;
}

void RangeAiding::survey_heights(const View& view) {
  if (view.count == 0) {
    return;
  }
  float sum_m = 0;
  float lowest_m = view.storage[0].anchor_w_m.z();
  float highest_m = lowest_m;
  for (const Sighting& sighting : view.sightings()) {
    sum_m += sighting.anchor_w_m.z();
    lowest_m = std::min(lowest_m, sighting.anchor_w_m.z());
    highest_m = std::max(highest_m, sighting.anchor_w_m.z());
  }
  height_hint_.usual_m = sum_m / static_cast<float>(view.count) - kBelowAnchorsM;
  height_hint_.hold = view.count < 4;
  anchors_are_flat_ = height_hint_.hold || highest_m - lowest_m < kFlatWithinM;
}

void RangeAiding::place(Belief& belief, const Vec3& position_w_m) const {
  belief.resize(state::kRangeOnlySize);
  for (int axis = 0; axis < 2; ++axis) {
    belief.assign(state::kPosition + axis, position_w_m[axis], square(kFixSigmaM));
    belief.assign(state::kVelocity + axis, 0, square(kWalkingSpeedMps));
  }
  const float height_sigma_m = std::min(settings_.height_sigma_m, kFixSigmaM) +
                               0.5F * std::abs(position_w_m.z() - height_hint_.usual_m);
  const bool given = std::isfinite(settings_.height_m);
  belief.assign(state::kHeight, given ? settings_.height_m : position_w_m.z(),
                square(given ? 0.05F : height_sigma_m));
  belief.assign(state::kClimb, 0, square(0.3F * kWalkingSpeedMps));
}

void RangeAiding::restart(Belief& belief, const Vec3& position_w_m) const {
  place(belief, position_w_m);
  forget_range_biases(belief, settings_);
}

void RangeAiding::rescue(Belief& belief) {
  restart(belief, last_position_w_m_);
  ++resets_;
}

void RangeAiding::age(Hypothesis& hypothesis, float dt_s) const {
  hypothesis.unaged_s += dt_s;
  if (hypothesis.unaged_s >= kAgeingStepS) {
    age_range_biases(hypothesis.belief, hypothesis.unaged_s, settings_);
    if (disputed_) {
      loosen_track(hypothesis.belief, std::min(hypothesis.unaged_s, kSilenceS));
    }
    restrain(hypothesis.belief, hypothesis.unaged_s, height_hint_, settings_);
    hypothesis.unaged_s = 0;
  }
}

Estimate RangeAiding::report(const Kinematics& kinematics) const {
  const Mat3 cov = kReportedVarianceFactor * kinematics.position_cov_m2;
  Estimate estimate{
      .valid = has_fix_,
      .position_w_m = to_array(kinematics.position_w_m),
      .velocity_w_mps = to_array(kinematics.velocity_w_mps),
      .position_cov_w_m2 = {cov(0, 0), cov(0, 1), cov(0, 2), cov(1, 1), cov(1, 2), cov(2, 2)},
      .velocity_var_w_m2ps2 = to_array(kinematics.velocity_var_m2ps2),
      .resets = resets_};
  if (std::isfinite(settings_.height_m)) {
    estimate.height = HeightStatus::given;
    estimate.position_w_m[2] = settings_.height_m;
    estimate.velocity_w_mps[2] = 0;
  } else if (!anchors_are_flat_ &&
             kinematics.position_cov_m2(2, 2) < square(0.5F * settings_.height_sigma_m)) {
    estimate.height = HeightStatus::estimated;
  }
  return estimate;
}

}  // namespace rangerig::fusion
