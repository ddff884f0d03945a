#include "hil/report/recording_traces.h"

#include <map>

#include "db/base/text.h"
#include "db/gaps.h"
#include "hil/report/traces.h"

namespace rangerig::hil {
namespace {

constexpr std::size_t kMostEventsListed = 300;

/// The time since the record before, of those that do not share their stamp.
class IntervalTrace {
 public:
  explicit IntervalTrace(Bins bins) : intervals_ms_(bins) {}

  void add(double at_s) {
    if (at_s > previous_s_) {
      intervals_ms_.add(at_s, {1e3 * (at_s - previous_s_)});
    }
    previous_s_ = at_s;
  }

  [[nodiscard]] db::Json json() const { return series_json(intervals_ms_); }

 private:
  Thinned<1> intervals_ms_;
  double previous_s_ = HUGE_VAL;
};

db::Json imu_traces(const db::Recording& recording, const db::Timing& timing, std::size_t samples) {
  constexpr std::array kKeys{"gx", "gy", "gz", "ax", "ay", "az", "temperature"};
  const Timeline timeline(recording);
  const Bins bins = timeline.bins(samples / (kKeys.size() + 1));
  std::vector signals(kKeys.size(), Thinned<1>(bins));
  IntervalTrace intervals(bins);
  for (const db::ImuSample& sample : recording.imu()) {
    const double at_s = timeline.seconds(sample.time_ns);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      signals[axis].add(at_s, {sample.rate_radps[axis]});
      signals[3 + axis].add(at_s, {sample.specific_force_mps2[axis]});
    }
    signals.back().add(at_s, {sample.temperature_c});
    intervals.add(at_s);
  }
  db::Json json{{"interval_ms", intervals.json()}};
  for (std::size_t at = 0; at < kKeys.size(); ++at) {
    json[kKeys[at]] = series_json(signals[at], db::gap_threshold_s(timing.usual_interval_s));
  }
  return json;
}

db::Json link_traces(const db::Recording& recording, const db::RecordingSummary& summary,
                     std::size_t samples) {
  struct Link {
    Thinned<1> ranges;
    Thinned<1> powers;
    double count = 0;
  };
  const Timeline timeline(recording);
  const bool timed = summary.ranges.extent.timed();
  double length = timed ? timeline.duration_s() : 0;
  for (const db::LinkSummary& link : summary.links) {
    length = timed ? length : std::max(length, static_cast<double>(link.extent.count));
  }
  const Bins bins = Timeline::bins_for(length, samples / (2 * summary.links.size() + 1));
  const std::vector<std::string>& ids = recording.devices();
  std::map<std::pair<std::string_view, std::string_view>, Link> links;
  const Link blank{Thinned<1>(bins), Thinned<1>(bins)};
  IntervalTrace intervals(bins);
  for (const db::Range& range : recording.ranges()) {
    if (timed && range.time_ns == db::kNoTime) {
      break;
    }
    Link& link = links.try_emplace({ids.at(range.tag), ids.at(range.anchor)}, blank).first->second;
    const double at = timed ? timeline.seconds(range.time_ns) : ++link.count;
    const double rx_dbm = range.details[db::Detail::rx_power];
    link.ranges.add(at, {range.range_m});
    link.powers.add(at, {db::present(rx_dbm) ? rx_dbm : range.details[db::Detail::fp_power]});
    if (timed) {
      intervals.add(at);
    }
  }
  db::Json json{{"timed", timed}, {"interval_ms", intervals.json()}, {"links", db::Json::array()}};
  for (const db::LinkSummary& each : summary.links) {
    if (const auto link = links.find({each.tag, each.anchor}); link != links.end()) {
      json["links"].push_back({{"tag", each.tag},
                               {"anchor", each.anchor},
                               {"ranges", series_json(link->second.ranges)},
                               {"powers", series_json(link->second.powers)}});
    }
  }
  return json;
}

db::Json event_traces(const db::Recording& recording) {
  const Timeline timeline(recording);
  db::Json events = db::Json::array();
  const auto add = [&](const db::Event& event) {
    if (events.size() == kMostEventsListed) {
      return;
    }
    events.push_back({{"kind", event.kind},
                      {"source", event.source},
                      {"lost_samples", event.lost_samples},
                      {"message", event.message.substr(0, 2000)}});
    for (const auto& [key, time_ns] :
         {std::pair("from_s", event.time_ns), {"to_s", event.end_ns}}) {
      db::put(events.back(), key, time_ns == db::kNoTime ? db::kAbsent : timeline.seconds(time_ns));
    }
  };
  recording.for_each_event(add);
  for (const db::Mark& mark : recording.marks()) {
    add({.time_ns = mark.time_ns, .kind = "mark", .message = mark.label});
  }
  return events;
}

}  // namespace

db::Json recording_traces(const db::Recording& recording, const db::RecordingSummary& summary,
                          std::size_t samples) {
  return {{"imu", imu_traces(recording, summary.imu, samples / 2)},
          {"ranges", link_traces(recording, summary, samples / 2)},
          {"events", event_traces(recording)}};
}

}  // namespace rangerig::hil
