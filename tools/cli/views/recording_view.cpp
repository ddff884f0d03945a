#include "tools/cli/views/recording_view.h"

#include <fmt/core.h>

#include "db/base/text.h"
#include "db/tracked.h"
#include "hil/describe/recording.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {
namespace {

using hil::RecordingFacts;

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
               fixed(hil::link_rate_hz(link), 1), fixed(link.longest_interval_s, 2),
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
    fmt::print("{}\n", db::json_text(hil::describe_recording(facts)));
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
