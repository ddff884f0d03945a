#include "hil/report/run_traces.h"

#include <map>
#include <set>

#include "fusion/estimator.h"
#include "hil/faults/fault.h"
#include "hil/report/traces.h"
#include "hil/score/score.h"

namespace rangerig::hil {
namespace {

/// The longer half-axis of the horizontal 95 % ellipse.
double stated_bound_m(const db::Estimate& estimate) {
  const std::array<double, 6>& cov_m2 = estimate.position_cov_m2;
  const double largest_m2 =
      (cov_m2[0] + cov_m2[3]) / 2 + std::hypot((cov_m2[0] - cov_m2[3]) / 2, cov_m2[1]);
  return largest_m2 > 0 ? std::sqrt(kChiSquare95 * largest_m2) : db::kAbsent;
}

double distance_from_legs_m(const std::vector<db::TrackPoint>& track, const db::Vector3& at_m) {
  double least_m2 = HUGE_VAL;
  for (std::size_t point = 0; point < track.size(); ++point) {
    const db::TrackPoint& from = track[point];
    const db::TrackPoint& to = track[std::min(point + 1, track.size() - 1)];
    const std::array leg_m{to.x_m - from.x_m, to.y_m - from.y_m};
    const std::array off_m{at_m[0] - from.x_m, at_m[1] - from.y_m};
    const double length_m2 = std::max(leg_m[0] * leg_m[0] + leg_m[1] * leg_m[1], 1e-12);
    const double share =
        std::clamp((off_m[0] * leg_m[0] + off_m[1] * leg_m[1]) / length_m2, 0.0, 1.0);
    const std::array miss_m{off_m[0] - share * leg_m[0], off_m[1] - share * leg_m[1]};
    least_m2 = std::min(least_m2, miss_m[0] * miss_m[0] + miss_m[1] * miss_m[1]);
  }
  return std::sqrt(least_m2);
}

/// The error is against the truth if there is any, or else from the tape track's nearest leg.
db::Json error_traces(const db::RunResult& run, const Timeline& timeline, std::size_t samples) {
  const db::Recording recording = run.recording();
  const bool has_truth = recording.truth_extent().count > 0;
  const std::vector<db::TrackPoint> track = recording.track();
  Sampler truth(recording.truth(), longest_truth_gap_ns(recording));
  Sampler estimates(run.estimates(), kLongestEstimateGapNs);
  Thinned<1> errors(timeline.bins(2 * samples / 3));
  Thinned<1> bounds(timeline.bins(samples / 3));
  db::Quantiles sizes_m;
  double largest_m = 0;
  grid_of(run).sweep(estimates, [&](std::int64_t time_ns, const Motion& estimate) {
    const db::Vector3& at_m = estimate.position_m;
    double error_m = has_truth ? db::kAbsent : distance_from_legs_m(track, at_m);
    if (const std::optional<Motion> real = truth.at(time_ns)) {
      error_m = std::hypot(at_m[0] - real->position_m[0], at_m[1] - real->position_m[1]);
    }
    bounds.add(timeline.seconds(time_ns), {stated_bound_m(estimates.latest())});
    if (std::isfinite(error_m)) {
      errors.add(timeline.seconds(time_ns), {error_m});
      sizes_m.add(error_m);
      largest_m = std::max(largest_m, error_m);
    }
  });
  Thinned<1> percentiles({0, 100, 101});
  for (int percent = 0; percent <= 100 && sizes_m.count() > 0; ++percent) {
    percentiles.add(percent, {percent < 100 ? sizes_m.at(percent / 100.0) : largest_m});
  }
  const double gap_s = 1.5 * db::to_seconds(Grid::kStepNs);
  return {{"against", has_truth ? "truth" : "track"},
          {"error", series_json(errors, gap_s)},
          {"bound", series_json(bounds, gap_s)},
          {"percentiles", series_json(percentiles)}};
}

/// One that repeats too often to be drawn so is drawn as one stretch.
db::Json fault_spans(const Fault& fault, double duration_s) {
  const double from_s = db::to_seconds(fault.from_ns);
  const double every_s = db::to_seconds(fault.every_ns);
  const bool solid = fault.to_ns == db::kNoTime ||
                     (every_s > 0 && duration_s - from_s > every_s * double{kMostSpans});
  const double to_s = solid ? duration_s : db::to_seconds(fault.to_ns);
  const int repeats = every_s > 0 && !solid ? static_cast<int>((duration_s - from_s) / every_s) : 0;
  db::Json spans = db::Json::array();
  for (int repeat = 0; repeat <= repeats; ++repeat) {
    spans.push_back({from_s + repeat * every_s, to_s + repeat * every_s});
  }
  return spans;
}

/// Counts what was used in each whole second. A late range counts when it came.
class RangesInUse {
 public:
  explicit RangesInUse(Bins bins) : anchors_(bins), used_(bins), refused_(bins) {}

  void add(double at_s, db::DeviceNumber anchor, bool used) {
    move_to(at_s);
    ++(used ? used_now_ : refused_now_);
    if (used) {
      anchors_now_.insert(anchor);
    }
  }

  [[nodiscard]] db::Json json(double end_s) {
    move_to(end_s);
    return {{"anchors", series_json(anchors_)},
            {"used", series_json(used_)},
            {"refused", series_json(refused_)}};
  }

 private:
  void move_to(double at_s) {
    while (at_s >= second_ + 1) {
      const bool silent = used_now_ + refused_now_ == 0;
      anchors_.add(second_ + 0.5, {static_cast<double>(anchors_now_.size())});
      used_.add(second_ + 0.5, {std::exchange(used_now_, 0)});
      refused_.add(second_ + 0.5, {std::exchange(refused_now_, 0)});
      anchors_now_.clear();
      // A silence needs only its two ends.
      second_ = silent ? std::max(second_ + 1, std::floor(at_s) - 1) : second_ + 1;
    }
  }

  Thinned<1> anchors_;
  Thinned<1> used_;
  Thinned<1> refused_;
  double second_ = 0;
  std::set<db::DeviceNumber> anchors_now_;
  double used_now_ = 0;
  double refused_now_ = 0;
};

}  // namespace

db::Json track_traces(const db::RunResult& run, std::size_t samples) {
  const Timeline timeline(run.recording());
  Thinned<2> path(timeline.bins(samples / 3));
  Thinned<1> height(timeline.bins(samples / 12));
  for (const db::Estimate& estimate : run.estimates()) {
    const double at_s = timeline.seconds(estimate.time_ns);
    path.add(at_s, {estimate.position_m[0], estimate.position_m[1]});
    if (estimate.height != static_cast<int>(fusion::HeightStatus::unobservable)) {
      height.add(at_s, {estimate.position_m[2]});
    }
  }
  const double gap_s = db::to_seconds(kLongestEstimateGapNs);
  db::Json json = error_traces(run, timeline, samples / 3);
  json["anchors"] = anchors_json(run.setup().anchors);
  json["path"] = path_json(path, gap_s);
  json["height"] = series_json(height, gap_s);
  json["faults"] = db::Json::array();
  for (const Fault& fault : faults_from_json(run.setup().faults_json)) {
    json["faults"].push_back({{"text", fault.text},
                              {"anchor", fault.anchor},
                              {"spans", fault_spans(fault, timeline.duration_s())}});
  }
  return json;
}

db::Json range_traces(const db::RunResult& run, std::size_t anchors, std::size_t samples) {
  using fusion::Outcome;
  struct Sorted {
    Thinned<1> ranges;
    Thinned<1> innovations;
  };
  constexpr std::array kSorts{"used", "refused", "passed_over"};
  const db::Recording recording = run.recording();
  const Timeline timeline(recording);
  const Bins bins = timeline.bins(samples / (5 * anchors + 3));
  const Sorted blank{Thinned<1>(bins), Thinned<1>(bins)};
  std::map<std::pair<db::DeviceNumber, std::size_t>, Sorted> sorted;
  RangesInUse in_use(bins);
  for (const db::Update& update : run.updates()) {
    const auto outcome = static_cast<Outcome>(update.outcome);
    const bool used = outcome == Outcome::fused || outcome == Outcome::starting;
    const bool judged = outcome != Outcome::repeated && outcome != Outcome::unknown_anchor;
    const double at_s = timeline.seconds(update.time_ns);
    const std::size_t sort = judged ? std::size_t{!used} : 2;
    Sorted& series = sorted.try_emplace({update.anchor, sort}, blank).first->second;
    series.ranges.add(at_s, {update.range_m});
    series.innovations.add(at_s, {update.innovation_m});
    if (judged) {
      in_use.add(at_s, update.anchor, used);
    }
  }
  db::Json json{{"in_use", in_use.json(timeline.duration_s())}, {"anchors", db::Json::array()}};
  for (const auto& [key, series] : sorted) {
    json["anchors"].push_back({{"id", recording.devices().at(key.first)},
                               {"sort", kSorts.at(key.second)},
                               {"ranges", series_json(series.ranges)},
                               {"innovations", series_json(series.innovations)}});
  }
  return json;
}

}  // namespace rangerig::hil
