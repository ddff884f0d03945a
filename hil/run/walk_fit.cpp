#include "hil/run/walk_fit.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "db/base/text.h"
#include "hil/target/offline_target.h"

namespace rangerig::hil {
namespace {

namespace constant = fusion::offline::constant;
using fusion::offline::Constants;

/// A walk that stays within this teaches nothing: any offset is as good as a move.
constexpr double kLeastWalkExtentM = 0.5;
constexpr double kMostRefusedShare = 0.2;

struct WalkTally final : db::RunOutput {
  void add(const db::Estimate& estimate) override {
    first = first.value_or(estimate.position_m);
    extent_m = std::max(extent_m, std::hypot(estimate.position_m[0] - (*first)[0],
                                             estimate.position_m[1] - (*first)[1]));
  }
  void add(const db::Update& update) override {
    if (fusion::Outcome{update.outcome} == fusion::Outcome::fused) {
      ++fused;
      longest_m = std::max(longest_m, update.range_m);
    }
    gated += fusion::Outcome{update.outcome} == fusion::Outcome::gated ? 1 : 0;
  }
  void finish(std::int64_t /*resets*/) override {}

  std::optional<db::Vector3> first;
  double extent_m = 0;
  double longest_m = 1;
  std::int64_t fused = 0;
  std::int64_t gated = 0;
};

fusion::offline::Finding finding_at(const Constants& found, int at) {
  return {found.mean[at], std::sqrt(found.covariance_at(at, at))};
}

double setting_named(const std::vector<db::Setting>& settings, std::string_view name) {
  const auto setting = std::ranges::find(settings, name, &db::Setting::name);
  return setting != settings.end() ? setting->value : db::kAbsent;
}

void lengthen_delay(calibration::Model& model, const std::string& id,
                    const fusion::offline::Finding& finding) {
  const auto known = model.delays.find(id);
  const double before_m =
      known != model.delays.end() ? known->second.delay_m : model.shared_delay_m;
  // Only the sum of the tag's delay and an anchor's is ever seen.
  model.delays[id] = {before_m + finding.value, finding.sigma, false};
}

/// The scale and the near term, against the range that is measured.
fusion::BiasCurve distance_curve(const Constants& found, double longest_m, double sigma_m) {
  const auto bias_m = [&](double distance_m) {
    return found.mean[constant::kScale] * distance_m +
           found.mean[constant::kNear] * std::exp(-distance_m / fusion::offline::kNearReachM);
  };
  fusion::BiasCurve curve{.axis = fusion::CurveAxis::distance,
                          .high = static_cast<float>(1.2 * longest_m),
                          .fallback_sigma_m = static_cast<float>(sigma_m)};
  curve.sigma_m.fill(curve.fallback_sigma_m);
  for (int knot = 0; knot < fusion::kCurveKnots; ++knot) {
    const double range_m = static_cast<double>(curve.high) * knot / (fusion::kCurveKnots - 1);
    curve.bias_m[knot] = static_cast<float>(bias_m(range_m - bias_m(range_m)));
  }
  return curve;
}

void keep_mounting(const Constants& found, const std::vector<db::Setting>& settings, WalkFit& fit) {
  for (int axis = 0; axis < 3; ++axis) {
    const std::string name = fmt::format("lever_arm_{}", "xyz"[axis]);
    const fusion::offline::Finding arm = finding_at(found, constant::kLeverArm + axis);
    fit.terms.push_back({name, "m", arm, setting_named(settings, "lever_arm_sigma")});
    fit.model.settings[name] = arm.value;
  }
  fit.terms.push_back({"imu_delay", "s", finding_at(found, constant::kImuDelay),
                       setting_named(settings, "imu_delay_sigma"), false});
}

}  // namespace

WalkFit fit_walk(const db::Store& store, const db::Recording& recording, RunChoices choices,
                 const db::Warn& warn) {
  WalkFit fit{choices.calibration ? *choices.calibration : calibration::Model{}};
  const bool fits_curve = fit.model.correction.curve.axis == fusion::CurveAxis::none;
  if (!fits_curve) {  // A model holds one curve, so the base's stays.
    choices.assignments.insert(choices.assignments.end(),
                               {"range_scale_sigma=0", "near_bias_sigma=0"});
  }
  choices.estimator = "smoother";
  Replay replay(store, recording, std::move(choices), warn);
  Constants found;
  replay.use_target(make_offline_target(&found));
  WalkTally tally;
  replay.execute(tally, warn);
  const std::string name = db::in_quotes(recording.entry().name);
  if (found.mean.empty()) {
    throw db::InputError("the ranges of " + name + " give no track, so they cannot calibrate.");
  }
  if (tally.extent_m < kLeastWalkExtentM) {
    throw db::InputError(
        "the tag hardly moves in " + name +
        ", so an offset cannot be told from its position. Walk among the anchors.");
  }
  if (static_cast<double>(tally.gated) >
      kMostRefusedShare * static_cast<double>(tally.fused + tally.gated)) {
    warn("many ranges do not fit the track; check the anchors before you trust this calibration");
  }

  const std::vector<db::Setting>& settings = replay.setup().settings;
  const auto note = [&](const std::string& term, const char* unit, int at) {
    fit.terms.push_back(
        {term, unit, finding_at(found, at), setting_named(settings, term + "_sigma")});
    return fit.terms.back().found;
  };
  fit.tag = replay.setup().tag;
  fit.ranges = tally.fused;
  lengthen_delay(fit.model, fit.tag, note("range_offset", "m", constant::kOffset));
  if (fits_curve) {
    note("range_scale", "", constant::kScale);
    note("near_bias", "m", constant::kNear);
    const std::vector<db::Setting> live = resolve_settings(estimator_named("eskf"), recording, {});
    fit.model.correction.curve =
        distance_curve(found, tally.longest_m, setting_named(live, "range_sigma"));
  }
  note("elevation_bias", "m", constant::kElevation);
  fit.terms.back().kept = false;
  for (const auto& [anchor, bias] : found.anchor_biases_m) {
    const std::string id = recording.devices().at(anchor);
    fit.terms.push_back({"anchor " + id, "m", bias, setting_named(settings, "anchor_bias_sigma")});
    // Where an anchor shares the tag's id, a calibration cannot tell the two apart.
    fit.terms.back().kept = id != fit.tag;
    if (id != fit.tag) {
      lengthen_delay(fit.model, id, bias);
    }
  }
  if (found.used_imu) {
    keep_mounting(found, settings, fit);
  }
  return fit;
}

}  // namespace rangerig::hil
