#include "hil/describe/recording.h"

#include "db/base/utc.h"
#include "db/tracked.h"
#include "hil/run/readiness.h"

namespace rangerig::hil {
namespace {

using db::Json;
using db::put;

constexpr std::size_t kEventsShown = 10;

Json timing_json(const db::Timing& timing) {
  Json json{{"samples", timing.extent.count}};
  if (timing.extent.timed()) {
    json["first_ns"] = timing.extent.first_ns;
    json["last_ns"] = timing.extent.last_ns;
    put(json, "rate_hz", timing.rate_hz);
    put(json, "usual_interval_s", timing.usual_interval_s);
    put(json, "longest_interval_s", timing.longest_interval_s);
    json["gaps"] = timing.gaps;
    json["gaps_s"] = timing.gaps_s;
  }
  return json;
}

Json link_json(const db::LinkSummary& link) {
  Json json{{"tag", link.tag},
            {"anchor", link.anchor},
            {"ranges", link.extent.count},
            {"repeats", link.repeats},
            {"not_positive", link.not_positive}};
  put(json, "rate_hz", link_rate_hz(link));
  put(json, "longest_interval_s", link.longest_interval_s);
  put(json, "min_m", link.range_m.least());
  put(json, "mean_m", link.range_m.mean());
  put(json, "max_m", link.range_m.most());
  put(json, "sigma_m", link.range_m.sigma());
  put(json, "error_mean_m", link.error_m.mean());
  put(json, "error_sigma_m", link.error_m.sigma());
  put(json, "rx_power_mean_dbm", link.rx_power_dbm.mean());
  put(json, "fp_power_mean_dbm", link.fp_power_dbm.mean());
  return json;
}

}  // namespace

RecordingFacts::RecordingFacts(const db::Store& store, const db::Recording& recording)
    : entry(recording.entry()),
      state(store.state(entry)),
      properties(store.properties(entry.id)),
      extent(recording.sensor_extent()),
      summary(db::summarize(recording)),
      roles(db::roles_of(store, recording)),
      anchors(recording.anchors()),
      defaults(recording.defaults()),
      track_points(recording.track().size()),
      marks(recording.marks().size()),
      missing(missing_for_run(recording, roles)),
      runs(db::names_of(store.dependents(entry.id))),
      digest(recording.digest()) {
  recording.for_each_event([&](const db::Event& event) {
    ++event_counts[event.kind];
    if (first_events.size() < kEventsShown && event.kind != "start" && event.kind != "stop") {
      first_events.push_back(event);
    }
  });
}

double link_rate_hz(const db::LinkSummary& link) {
  return static_cast<double>(link.extent.count - 1) / link.extent.duration_s();
}

Json describe_recording(const RecordingFacts& facts) {
  Json json{{"recording", facts.entry.name},
            {"kind", "recording"},
            {"state", name_of(facts.state)},
            {"digest", facts.digest},
            {"duration_s", facts.extent.duration_s()},
            {"imu", timing_json(facts.summary.imu)},
            {"ranges", timing_json(facts.summary.ranges)},
            {"truth", timing_json(facts.summary.truth)},
            {"links", Json::array()},
            {"anchors", Json::array()},
            {"peers", facts.roles.peers},
            {"tag_candidates", db::tag_candidates(facts.roles)},
            {"track_points", facts.track_points},
            {"marks", facts.marks},
            {"defaults", Json::array()},
            {"events", facts.event_counts},
            {"missing", facts.missing},
            {"runs", facts.runs},
            {"properties", facts.properties},
            {"created", db::utc_text(facts.entry.created_ns)},
            {"program_version", facts.entry.program_version}};
  for (const db::LinkSummary& link : facts.summary.links) {
    json["links"].push_back(link_json(link));
  }
  for (const auto& [id, position_m, sigma_m] : facts.anchors) {
    json["anchors"].push_back({{"anchor", id}, {"x", position_m[0]}, {"y", position_m[1]}});
    put(json["anchors"].back(), "z", position_m[2]);
    put(json["anchors"].back(), "sigma", sigma_m);
  }
  for (const auto& [estimator, name, value, unit] : facts.defaults) {
    json["defaults"].push_back({{"estimator", estimator.empty() ? Json() : Json(estimator)},
                                {"parameter", name},
                                {"value", db::present(value) ? Json(value) : Json()},
                                {"unit", unit}});
  }
  return json;
}

}  // namespace rangerig::hil
