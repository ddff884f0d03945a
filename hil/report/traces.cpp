#include "hil/report/traces.h"

#include <map>

#include "db/gaps.h"
#include "db/sampler.h"

namespace rangerig::hil {
namespace {

/// To a tenth of a millisecond or millimetre, which keeps the page small.
double rounded_for_page(double value) {
  return std::abs(value) < 1e12 ? std::round(value * 1e4) / 1e4 : value;
}

template <std::size_t Channels>
db::Json columns_json(const Thinned<Channels>& series, double longest,
                      const std::array<const char*, Channels + 1>& keys) {
  std::array<db::Json::array_t, Channels + 1> columns;
  for (const auto& sample : series.samples(longest)) {
    for (int again = sample.after_gap ? 1 : 0; again >= 0; --again) {
      columns[0].emplace_back(rounded_for_page(sample.at));
      for (std::size_t channel = 0; channel < Channels; ++channel) {
        columns[channel + 1].push_back(
            again > 0 ? db::Json() : db::Json(rounded_for_page(sample.values[channel])));
      }
    }
  }
  db::Json json;
  for (std::size_t column = 0; column < keys.size(); ++column) {
    json[keys[column]] = std::move(columns[column]);
  }
  return json;
}

template <class Record>
db::Json gaps_json(db::Cursor<Record> records, const db::Timing& timing, const Timeline& timeline) {
  std::multimap<double, double> from_by_length_s;
  double previous_s = HUGE_VAL;
  for (; timing.gaps > 0 && records.time_ns() != db::kNoTime; records.advance()) {
    const double now_s = timeline.seconds(records.time_ns());
    if (now_s - previous_s > db::gap_threshold_s(timing.usual_interval_s)) {
      from_by_length_s.emplace(now_s - previous_s, previous_s);
    }
    if (from_by_length_s.size() > kMostSpans) {
      from_by_length_s.erase(from_by_length_s.begin());
    }
    previous_s = now_s;
  }
  db::Json spans = db::Json::array();
  for (const auto& [length_s, from_s] : from_by_length_s) {
    spans.push_back({rounded_for_page(from_s), rounded_for_page(from_s + length_s)});
  }
  return spans;
}

db::Json peer_paths(const db::Recording& recording, const Timeline& timeline, std::size_t samples) {
  std::map<db::DeviceNumber, Thinned<2>> paths;
  const Bins bins = timeline.bins(samples / std::max<std::size_t>(recording.devices().size(), 1));
  for (const db::PeerPosition& peer : recording.peers()) {
    paths.try_emplace(peer.peer, bins)
        .first->second.add(timeline.seconds(peer.time_ns),
                           {peer.position_m[0], peer.position_m[1]});
  }
  db::Json json = db::Json::array();
  for (const auto& [peer, path] : paths) {
    json.push_back({{"id", recording.devices().at(peer)}, {"path", path_json(path, HUGE_VAL)}});
  }
  return json;
}

}  // namespace

Bins Timeline::bins_for(double length, std::size_t samples) {
  return {0, length, std::clamp<std::size_t>(samples / 2, 8, 6000)};
}

db::Json series_json(const Thinned<1>& series, double longest) {
  return columns_json(series, longest, {"x", "y"});
}

db::Json path_json(const Thinned<2>& path, double longest_s) {
  return columns_json(path, longest_s, {"t", "x", "y"});
}

db::Json anchors_json(const std::vector<db::Anchor>& anchors) {
  db::Json json = db::Json::array();
  for (const db::Anchor& anchor : anchors) {
    json.push_back({{"id", anchor.id}, {"x", anchor.position_m[0]}, {"y", anchor.position_m[1]}});
    db::put(json.back(), "z", anchor.position_m[2]);
  }
  return json;
}

db::Json reference_traces(const db::Recording& recording, std::size_t samples) {
  const Timeline timeline(recording);
  Thinned<2> path(timeline.bins(samples / 2));
  Thinned<1> height(timeline.bins(samples / 8));
  for (const db::TruthSample& truth : recording.truth()) {
    const double at_s = timeline.seconds(truth.time_ns);
    if (at_s >= 0 && at_s <= timeline.duration_s()) {
      path.add(at_s, {truth.position_m[0], truth.position_m[1]});
      height.add(at_s, {truth.position_m[2]});
    }
  }
  db::Json track{{"x", db::Json::array()}, {"y", db::Json::array()}, {"names", db::Json::array()}};
  for (const db::TrackPoint& point : recording.track()) {
    track["x"].push_back(point.x_m);
    track["y"].push_back(point.y_m);
    track["names"].push_back(point.label);
  }
  const double gap_s = db::to_seconds(db::longest_truth_gap_ns(recording));
  return {{"duration_s", timeline.duration_s()},
          {"truth", path_json(path, gap_s)},
          {"height", series_json(height, gap_s)},
          {"track", track},
          {"peers", peer_paths(recording, timeline, samples / 4)}};
}

db::Json gap_traces(const db::Recording& recording, const db::RecordingSummary& summary) {
  const Timeline timeline(recording);
  return {{"imu", gaps_json(recording.imu(), summary.imu, timeline)},
          {"ranges", gaps_json(recording.ranges(), summary.ranges, timeline)}};
}

}  // namespace rangerig::hil
