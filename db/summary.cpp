#include "db/summary.h"

#include <fmt/core.h>

#include <map>
#include <set>

#include "db/base/text.h"
#include "db/gaps.h"

namespace rangerig::db {
namespace {

/// Counts a record, which must not be earlier than the last; returns the time since that one.
double extend(Extent& extent, std::int64_t time_ns) {
  ++extent.count;
  if (time_ns == kNoTime) {
    return 0;
  }
  const double interval_s = extent.timed() ? to_seconds(time_ns - extent.last_ns) : 0;
  extent.first_ns = std::min(extent.first_ns, time_ns);
  extent.last_ns = time_ns;
  return interval_s;
}

/// Reads the records twice: what counts as a gap is known only after the first pass.
template <class Open>
Timing timing_of(Open open) {
  Timing timing;
  Quantiles intervals_s;
  for (const auto& record : open()) {
    const std::int64_t previous_ns = timing.extent.last_ns;
    const double interval_s = extend(timing.extent, record.time_ns);
    if (interval_s > 0) {
      intervals_s.add(interval_s);
      if (!present(timing.longest_interval_s) || interval_s > timing.longest_interval_s) {
        timing.longest_interval_s = interval_s;
        timing.longest_from_ns = previous_ns;
      }
    }
  }
  if (intervals_s.count() == 0) {
    return timing;
  }
  timing.usual_interval_s = intervals_s.median();
  const auto instants = static_cast<double>(intervals_s.count() + 1);
  timing.rate_hz = static_cast<double>(timing.extent.count) * (instants - 1) / instants /
                   timing.extent.duration_s();

  const double gap_s = gap_threshold_s(timing.usual_interval_s);
  if (timing.longest_interval_s > gap_s) {
    Extent again;
    for (const auto& record : open()) {
      if (const double interval_s = extend(again, record.time_ns); interval_s > gap_s) {
        ++timing.gaps;
        timing.gaps_s += interval_s;
      }
    }
  }
  return timing;
}

void add_if_present(Moments& moments, double value) {
  if (present(value)) {
    moments.add(value);
  }
}

std::vector<LinkSummary> links_of(const Recording& recording) {
  std::map<std::pair<DeviceNumber, DeviceNumber>, std::pair<LinkSummary, double>> by_ends;
  for (const Range& range : recording.ranges()) {
    auto& [link, previous_m] = by_ends[{range.tag, range.anchor}];
    link.repeats += link.extent.count > 0 && range.range_m == previous_m ? 1 : 0;
    link.not_positive += range.range_m <= 0 ? 1 : 0;
    previous_m = range.range_m;
    if (const double interval_s = extend(link.extent, range.time_ns); interval_s > 0) {
      link.longest_interval_s = std::fmax(link.longest_interval_s, interval_s);
    }
    link.range_m.add(range.range_m);
    add_if_present(link.error_m, range.range_m - range.details[Detail::true_range]);
    add_if_present(link.rx_power_dbm, range.details[Detail::rx_power]);
    add_if_present(link.fp_power_dbm, range.details[Detail::fp_power]);
  }
  std::vector<LinkSummary> links;
  for (auto& [ends, found] : by_ends) {
    links.push_back(std::move(found.first));
    links.back().tag = recording.devices().at(ends.first);
    links.back().anchor = recording.devices().at(ends.second);
  }
  std::ranges::sort(links, [](const LinkSummary& a, const LinkSummary& b) {
    return a.tag != b.tag ? id_less(a.tag, b.tag) : id_less(a.anchor, b.anchor);
  });
  return links;
}

/// The ids that occur in a column of one kind of the recording's rows.
std::vector<std::string> ids_in(const Store& store, const Recording& recording,
                                const std::string& kind, const std::string& column,
                                const std::string& condition = "1") {
  std::vector<std::string> ids;
  Statement row = store.sql().query(
      fmt::format("SELECT DISTINCT {} FROM named_stream s CROSS JOIN {}_row r ON r.id BETWEEN "
                  "first_row AND last_row WHERE s.entry = ? AND s.kind = ? AND {}",
                  column, kind, condition),
      recording.entry().id, kind);
  while (row.step()) {
    ids.push_back(recording.devices().at(row.integer(0)));
  }
  std::ranges::sort(ids, id_less);
  return ids;
}

}  // namespace

RecordingSummary summarize(const Recording& recording) {
  return {.imu = timing_of([&] { return recording.imu(); }),
          .ranges = timing_of([&] { return recording.ranges(); }),
          .truth = timing_of([&] { return recording.truth(); }),
          .links = links_of(recording)};
}

Roles roles_of(const Store& store, const Recording& recording) {
  Roles roles{.peers = ids_in(store, recording, "peer", "peer"),
              .tags = ids_in(store, recording, "range", "tag"),
              .twins = ids_in(store, recording, "range", "tag", "tag = anchor")};
  std::set<std::string> placed(roles.peers.begin(), roles.peers.end());
  for (const Anchor& anchor : recording.anchors()) {
    placed.insert(anchor.id);
  }
  roles.has_positions = !placed.empty();
  for (const std::string& id : recording.devices()) {
    if (!placed.contains(id)) {
      roles.unplaced.push_back(id);
    }
  }
  std::ranges::sort(roles.unplaced, id_less);
  return roles;
}

}  // namespace rangerig::db
