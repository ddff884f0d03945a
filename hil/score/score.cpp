#include "hil/score/score.h"

#include <fmt/core.h>

#include "db/base/json.h"
#include "db/base/text.h"
#include "fusion/estimator.h"
#include "hil/score/sightings.h"

namespace rangerig::hil {
namespace {

using db::Json;
using db::put;

double share(std::int64_t part, std::int64_t whole) {
  return whole > 0 ? static_cast<double>(part) / static_cast<double>(whole) : db::kAbsent;
}

bool is_finite(const db::Estimate& estimate) {
  const auto finite = [](const auto& values) {
    return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
  };
  return finite(estimate.position_m) && finite(estimate.velocity_mps) &&
         finite(estimate.position_cov_m2) && finite(estimate.velocity_var_m2ps2);
}

void put_errors(Json& json, const std::string& prefix, const Errors& errors) {
  put(json, prefix + "_rmse_m", errors.moments.rms());
  put(json, prefix + "_median_m", errors.quantiles.median());
  put(json, prefix + "_p95_m", errors.quantiles.at(0.95));
  put(json, prefix + "_max_m", errors.moments.most());
}

void put_truth(Json& json, const TruthScore& truth) {
  put_errors(json, "horizontal", truth.horizontal_m);
  put_errors(json, "position_3d", truth.spatial_m);
  put(json, "ellipse_95_share", truth.inside_ellipse.mean());
  put(json, "velocity_rmse_mps", truth.horizontal_mps.rms());
  put(json, "velocity_3d_rmse_mps", truth.spatial_mps.rms());
  if (truth.horizontal_mps.count() > 0) {
    json["velocity_reference"] = truth.velocity_differenced ? "differenced" : "given";
  }
  put(json, "fault_peak_m", truth.recovery.peak_m());
  put(json, "recovery_s", truth.recovery.recovery_s());
  if (truth.recovery.tested()) {
    json["recovered"] = db::present(truth.recovery.recovery_s());
  }
  if (truth.instants > 0) {
    json["truth_instants"] = truth.instants;
    json["scored_s"] = db::to_seconds(truth.horizontal_m.moments.count() * Grid::kStepNs);
  }
}

void put_track(Json& json, const TrackScore& track) {
  put(json, "cross_track_mean_m", track.cross_track.mean_m);
  put(json, "cross_track_rms_m", track.cross_track.rms_m);
  put(json, "cross_track_max_m", track.cross_track.max_m);
  put(json, "course_covered", track.cross_track.course_covered);
  db::Moments errors_m;
  Json marks = Json::array();
  for (const MarkError& mark : track.marks) {
    marks.push_back({{"point", mark.point}, {"label", mark.label}, {"t_ns", mark.time_ns}});
    put(marks.back(), "error_m", mark.error_m);
    if (db::present(mark.error_m)) {
      errors_m.add(mark.error_m);
    }
  }
  put(json, "mark_mean_m", errors_m.mean());
  put(json, "mark_rms_m", errors_m.rms());
  put(json, "mark_max_m", errors_m.most());
  if (!marks.empty()) {
    json["marks"] = marks;
  }
}

void put_innovations(Json& json, const AnchorInnovations& innovations) {
  json["ranges"] = innovations.ranges;
  put(json, "refused_share", innovations.refused_share());
  put(json, "innovation_median_m", innovations.all_m.median());
  put(json, "innovation_mean_m", innovations.fused_m.mean());
  put(json, "innovation_rms_m", innovations.fused_m.rms());
  put(json, "nis_mean", innovations.normalised_square.mean());
  for (std::size_t outcome = 0; outcome < db::kOutcomeNames.size(); ++outcome) {
    json["outcomes"][std::string(db::kOutcomeNames[outcome])] = innovations.outcomes[outcome];
  }
}

void put_findings(Json& json, const std::vector<Finding>& findings) {
  json["anchor_findings"] = std::ranges::count_if(
      findings, [](const Finding& finding) { return !finding.anchors.empty(); });
  json["findings"] = Json::array();
  for (const Finding& finding : findings) {
    Json each = {{"kind", finding.kind}, {"anchors", finding.anchors}};
    for (const auto& [key, value] : finding.figures) {
      put(each, key, value);
    }
    each["message"] = finding.message;
    json["findings"].push_back(each);
  }
}

}  // namespace

Grid grid_of(const db::RunResult& run) {
  const db::Extent ranges = run.recording().range_extent();
  return ranges.timed()
             ? Grid{ranges.first_ns + db::to_nanoseconds(run.setup().settle_s), ranges.last_ns}
             : Grid{};
}

Score score_run(const db::RunResult& run) {
  const Grid grid = grid_of(run);
  SightingLog log(run);
  Score score{.truth = score_against_truth(run, grid),
              .track = score_against_track(run, grid),
              .innovations = summarize_updates(run, log),
              .resets = run.resets()};
  if (score.truth.instants > 0) {
    score.coverage = share(score.truth.horizontal_m.moments.count(), score.truth.instants);
  } else {
    std::int64_t covered = 0;
    Sampler estimates(run.estimates(), kLongestEstimateGapNs);
    grid.sweep(estimates, [&](std::int64_t, const Motion&) { ++covered; });
    score.coverage = share(covered, grid.size());
  }
  std::int64_t flat = 0;
  for (const db::Estimate& estimate : run.estimates()) {
    log.add(estimate);
    ++score.estimates;
    score.non_finite_estimates += is_finite(estimate) ? 0 : 1;
    flat += estimate.height == static_cast<int>(fusion::HeightStatus::unobservable) ? 1 : 0;
  }
  score.height_unobservable_share = share(flat, score.estimates);
  score.findings = diagnose(run, log);
  return score;
}

std::string score_json(const Score& score) {
  Json json = Json::object();
  put_truth(json, score.truth);
  put_track(json, score.track);
  put(json, "coverage", score.coverage);
  json["estimates"] = score.estimates;
  json["non_finite_estimates"] = score.non_finite_estimates;
  put(json, "height_unobservable_share", score.height_unobservable_share);
  json["resets"] = score.resets;
  put_innovations(json, score.innovations.all);
  json["anchors"] = Json::array();
  for (const AnchorInnovations& anchor : score.innovations.anchors) {
    json["anchors"].push_back({{"anchor", anchor.id}});
    put_innovations(json["anchors"].back(), anchor);
  }
  put_findings(json, score.findings);
  return db::json_text(json);
}

const std::vector<std::string>& figure_keys() {
  static const std::vector<std::string> keys = [] {
    std::vector<std::string> all{"velocity_rmse_mps",
                                 "velocity_3d_rmse_mps",
                                 "ellipse_95_share",
                                 "fault_peak_m",
                                 "recovery_s",
                                 "truth_instants",
                                 "scored_s",
                                 "cross_track_mean_m",
                                 "cross_track_rms_m",
                                 "cross_track_max_m",
                                 "course_covered",
                                 "mark_mean_m",
                                 "mark_rms_m",
                                 "mark_max_m",
                                 "coverage",
                                 "estimates",
                                 "non_finite_estimates",
                                 "height_unobservable_share",
                                 "resets",
                                 "ranges",
                                 "refused_share",
                                 "innovation_median_m",
                                 "innovation_mean_m",
                                 "innovation_rms_m",
                                 "nis_mean",
                                 "anchor_findings"};
    for (const std::string error : {"horizontal_", "position_3d_"}) {
      all.insert(all.end(),
                 {error + "rmse_m", error + "median_m", error + "p95_m", error + "max_m"});
    }
    return all;
  }();
  return keys;
}

bool higher_is_better(std::string_view key) {
  return key == "coverage" || key == "ellipse_95_share" || key == "course_covered" ||
         key == "scored_s" || key == "truth_instants" || key == "estimates" || key == "ranges";
}

Score rescore(db::Store& store, const db::Run& run, const db::Warn& warn) {
  Score score = score_run(run);
  db::set_score(store, run.entry().id, score_json(score));
  const db::Recording recording = run.recording();
  const std::string name = db::in_quotes(run.entry().name);
  const std::int64_t instants = grid_of(run).size();
  if (recording.truth_extent().count > 0 && 2 * score.truth.instants <= instants) {
    warn(fmt::format("the truth covers only {} of the {} instants at which {} would be scored",
                     score.truth.instants, instants, name));
  }
  const CrossTrack& course = score.track.cross_track;
  if (course.mean_m > 0.3 + 2 * course.unordered_mean_m) {
    warn(
        fmt::format("{} keeps near the course, but not in its order; the track must list every "
                    "lap, in the direction that was walked",
                    name));
  }
  if (!score.track.stray_marks.empty()) {
    warn("these marks match no later point of the track: " + db::listed(score.track.stray_marks));
  }
  const auto unscored = std::ranges::count_if(
      score.track.marks, [](const MarkError& mark) { return !db::present(mark.error_m); });
  if (unscored > 0) {
    warn(fmt::format(
        "{} has no estimate at {} of the {} timed marks; are they on the ranges' clock?", name,
        unscored, score.track.marks.size()));
  }
  return score;
}

}  // namespace rangerig::hil
