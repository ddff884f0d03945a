#include "tools/cli/recording_view.h"

#include <fmt/core.h>

#include "db/base/json.h"
#include "db/base/text.h"
#include "db/summary.h"
#include "db/tracked.h"
#include "hil/run/readiness.h"
#include "tools/cli/terminal.h"

namespace rangerig::cli {
namespace {

using db::Json;
using db::put;

constexpr std::size_t kEventsShown = 10;

/// All that is shown, gathered once for both forms.
struct RecordingFacts {
  RecordingFacts(const db::Store& store, const db::Recording& recording)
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
        missing(hil::missing_for_run(recording, roles)),
        runs(db::names_of(store.dependents(entry.id))),
        digest(recording.digest()) {
    recording.for_each_event([&](const db::Event& event) {
      ++event_counts[event.kind];
      if (first_events.size() < kEventsShown && event.kind != "start" && event.kind != "stop") {
        first_events.push_back(event);
      }
    });
  }

  db::Entry entry;
  db::EntryState state;
  std::map<std::string, std::string> properties;
  db::Extent extent;
  db::RecordingSummary summary;
  db::Roles roles;
  std::vector<db::Anchor> anchors;
  std::vector<db::DefaultSetting> defaults;
  std::size_t track_points;
  std::size_t marks;
  std::vector<std::string> missing;
  std::vector<std::string> runs;
  std::string digest;
  std::map<std::string, std::int64_t> event_counts;
  std::vector<db::Event> first_events;
};

double link_rate_hz(const db::LinkSummary& link) {
  return static_cast<double>(link.extent.count - 1) / link.extent.duration_s();
}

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

Json recording_json(const RecordingFacts& facts) {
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
            {"created", utc_text(facts.entry.created_ns)},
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

void print_timings(const RecordingFacts& facts) {
  TextTable table("lrrrrrl");
  table.add({"", "samples", "rate [Hz]", "from [s]", "to [s]", "gaps", "longest interval"});
  for (const auto& [name, timing] :
       {std::pair("imu", &facts.summary.imu), std::pair("ranges", &facts.summary.ranges),
        std::pair("truth", &facts.summary.truth)}) {
    const auto since_start = [&](std::int64_t time_ns) {
      const std::int64_t start_ns = facts.extent.timed() ? facts.extent.first_ns : 0;
      return time_ns == db::kNoTime ? "-" : fixed(db::to_seconds(time_ns - start_ns), 2);
    };
    if (timing->extent.count > 0) {
      table.add({name, std::to_string(timing->extent.count), fixed(timing->rate_hz, 1),
                 since_start(timing->extent.first_ns), since_start(timing->extent.last_ns),
                 std::to_string(timing->gaps),
                 db::present(timing->longest_interval_s)
                     ? fmt::format("{} s, at {} s", fixed(timing->longest_interval_s, 3),
                                   since_start(timing->longest_from_ns))
                     : "-"});
    }
  }
  table.print();
}

void print_links(const std::vector<db::LinkSummary>& links) {
  TextTable table("llr");
  table.add({"tag", "anchor", "ranges", "rate [Hz]", "longest gap [s]", "repeats", "min [m]",
             "mean [m]", "max [m]", "sigma [m]", "error [m]", "power [dBm]"});
  for (const db::LinkSummary& link : links) {
    const db::Moments& power =
        link.rx_power_dbm.count() > 0 ? link.rx_power_dbm : link.fp_power_dbm;
    table.add({link.tag, link.anchor, std::to_string(link.extent.count),
               fixed(link_rate_hz(link), 1), fixed(link.longest_interval_s, 2),
               std::to_string(link.repeats), fixed(link.range_m.least(), 2),
               fixed(link.range_m.mean(), 2), fixed(link.range_m.most(), 2),
               fixed(link.range_m.sigma(), 3), fixed(link.error_m.mean(), 3),
               fixed(power.mean(), 1)});
  }
  table.print();
}

void print_facts(const RecordingFacts& facts) {
  TextTable table("l");
  const auto add_list = [&](const char* label, const std::vector<std::string>& names) {
    if (!names.empty()) {
      table.add({label, db::listed(names)});
    }
  };
  std::vector<std::string> anchors(facts.anchors.size());
  std::ranges::transform(facts.anchors, anchors.begin(), &db::Anchor::id);
  add_list("anchors", anchors);
  add_list("peers", facts.roles.peers);
  add_list("no position", facts.roles.unplaced);
  if (facts.track_points + facts.marks > 0) {
    table.add({"tape track", fmt::format("{} points, {} marks", facts.track_points, facts.marks)});
  }
  for (const auto& [key, value] : facts.properties) {
    if (value.find('\n') == std::string::npos) {
      table.add({key, value});
    }
  }
  for (const auto& [kind, count] : facts.event_counts) {
    table.add({"events", fmt::format("{} of the kind {}", count, kind)});
  }
  for (const db::Event& event : facts.first_events) {
    const bool timed = event.time_ns != db::kNoTime && facts.extent.timed();
    table.add(
        {"", timed ? fmt::format("at {} s, {}: {}",
                                 fixed(db::to_seconds(event.time_ns - facts.extent.first_ns), 2),
                                 event.source, event.message)
                   : event.message});
  }
  add_list("runs", facts.runs);
  table.add({"digest", facts.digest});
  table.print();
}

void print_defaults(const std::vector<db::DefaultSetting>& defaults) {
  TextTable table("llrl");
  table.add({"default for", "parameter", "value", "unit"});
  for (const auto& [estimator, name, value, unit] : defaults) {
    table.add({estimator.empty() ? "any" : estimator, name,
               db::present(value) ? fmt::format("{}", value) : "auto", unit});
  }
  table.print();
}

void print_readiness(const RecordingFacts& facts) {
  for (const std::string& missing : facts.missing) {
    fmt::print("A run lacks {}.\n", missing);
  }
  if (!facts.missing.empty()) {
    return;
  }
  const std::vector<std::string> tags = db::tag_candidates(facts.roles);
  fmt::print("Ready to run, {} {}.\n",
             tags.size() == 1 ? "for tag" : "with --tag and one of:", db::listed(tags));
  if (facts.summary.imu.extent.count == 0) {
    fmt::print("With no IMU, the estimator is range-ekf.\n");
  }
  if (facts.summary.truth.extent.count == 0 && facts.track_points == 0) {
    fmt::print(
        "With no reference, the score has innovations only; 'rangerig attach' adds a "
        "--truth or a --track.\n");
  }
}

}  // namespace

void print_recording(const db::Store& store, const db::Recording& recording, bool json) {
  const RecordingFacts facts(store, recording);
  if (json) {
    fmt::print("{}\n", db::json_text(recording_json(facts)));
    return;
  }
  fmt::print("recording {}", db::printable(facts.entry.name));
  if (facts.state != db::EntryState::finished) {
    fmt::print(" ({})", name_of(facts.state));
  }
  if (facts.extent.timed()) {
    fmt::print(": {} s, from t = {}", fixed(facts.extent.duration_s(), 2),
               db::seconds_text(facts.extent.first_ns));
  }
  fmt::print("\n\n");
  print_timings(facts);
  if (!facts.summary.links.empty()) {
    fmt::print("\n");
    print_links(facts.summary.links);
  }
  fmt::print("\n");
  if (!facts.defaults.empty()) {
    print_defaults(facts.defaults);
    fmt::print("\n");
  }
  print_facts(facts);
  fmt::print("\n");
  print_readiness(facts);
}

}  // namespace rangerig::cli
