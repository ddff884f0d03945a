#include "hil/serve/follower.h"

#include <algorithm>
#include <set>

#include "db/base/json.h"
#include "db/base/text.h"

namespace rangerig::hil {
namespace {

constexpr double kLinkPatienceS = 5;  // As for the recorder's own anchor_silent.

std::string site_digest(const db::Recording& recording) {
  db::Digest digest;
  digest.add_integer(recording.entry().created_ns);
  digest.add_integer(std::ssize(recording.devices()));
  db::add_to_digest(digest, recording.anchors());
  return digest.hex();
}

db::Json pulse_json(const Pulse& pulse, std::int64_t now_ns) {
  db::Json json{{"state", pulse.state(now_ns)}, {"rate_hz", pulse.rate_hz(now_ns)}};
  db::put(json, "age_s", pulse.age_s(now_ns));
  return json;
}

db::Json plan_point(const db::Vector3& position_m) {
  return {std::round(position_m[0] * 1000) / 1000, std::round(position_m[1] * 1000) / 1000};
}

}  // namespace

void Follower::read_events(const db::Connection& sql, const db::Entry& entry) {
  if (history_.created_ns != entry.created_ns) {
    history_ = {.created_ns = entry.created_ns};
  }
  for (db::Statement row =
           sql.query("SELECT id, t_ns, end_ns, kind, source, lost_samples, message FROM event "
                     "WHERE entry = ? AND id > ? ORDER BY id LIMIT ?",
                     entry.id, history_.last_event, kMostRowsALook);
       row.step();) {
    history_.last_event = row.integer(0);
    ++history_.event_count;
    const db::Event& event = history_.events.emplace_back(db::Event{
        row.integer(1), row.integer(2), row.text(3), row.text(4), row.integer(5), row.text(6)});
    if (event.lost_samples > 0) {
      history_.lost_samples[event.source] += event.lost_samples;
    }
    if (history_.events.size() > kEventsKept) {
      history_.events.pop_front();
    }
  }
}

void Follower::read_samples(const db::Connection& sql, const db::Recording& recording,
                            std::int64_t now_ns) {
  const std::vector<db::StreamInfo> streams = db::sensor_streams(sql, recording.entry().id);
  const std::int64_t oldest_ns = now_ns - db::to_nanoseconds(Locator::kTrailS);
  const bool fell_behind = std::ranges::any_of(streams, [&](const db::StreamInfo& stream) {
    return stream.row_count - recent_.rows_read[stream.id] > kMostRowsALook;
  });
  if (std::string site = site_digest(recording);
      fell_behind || site != recent_.site || recent_.looked_ns < oldest_ns) {
    recent_ = {.site = std::move(site)};
  }
  recent_.looked_ns = now_ns;

  std::vector<db::Range> ranges;
  for (const db::StreamInfo& stream : streams) {
    // Of a stream that ended long ago, as before a resume, only the age matters.
    const std::int64_t wanted = stream.last_ns < oldest_ns ? 1 : kMostRowsALook;
    const std::int64_t read = std::exchange(recent_.rows_read[stream.id], stream.row_count);
    const db::SensorSource next =
        db::sensor_source(sql, stream, std::max(read, stream.row_count - wanted));
    while (const std::optional<db::SensorSample> sample = next()) {
      if (const auto* imu = std::get_if<db::ImuSample>(&*sample)) {
        const auto& [gx, gy, gz] = imu->rate_radps;
        const auto& [ax, ay, az] = imu->specific_force_mps2;
        recent_.imu.add(imu->time_ns, {gx, gy, gz, ax, ay, az});
      } else if (db::time_of(*sample) != db::kNoTime) {
        ranges.push_back(std::get<db::Range>(*sample));
      }
    }
  }
  take_ranges(recording, std::move(ranges));
}

void Follower::take_ranges(const db::Recording& recording, std::vector<db::Range> ranges) {
  std::ranges::stable_sort(ranges, {}, &db::Range::time_ns);
  if (!recent_.locator && (!ranges.empty() || recent_.hindrance.empty())) {
    try {
      recent_.locator = std::make_unique<Locator>(recording, ranges, choices_);
    } catch (const db::InputError& error) {
      recent_.hindrance = error.what();
    }
  }
  for (const db::Range& range : ranges) {
    const std::pair ends(range.tag, range.anchor);
    if (recent_.links.size() < kMostLinks || recent_.links.contains(ends)) {
      recent_.links.try_emplace(ends, kLinkPatienceS)
          .first->second.add(range.time_ns, {range.range_m});
    }
    if (recent_.locator &&
        db::to_seconds(ranges.back().time_ns - range.time_ns) <= Locator::kTrailS) {
      recent_.locator->add(range);
    }
  }
}

void Follower::add_links(db::Json& state, const db::Recording& recording,
                         std::int64_t now_ns) const {
  std::set<std::string> surveyed;
  for (const auto& [id, position_m, sigma_m] : recording.anchors()) {
    surveyed.insert(id);
    state["anchors"].push_back({{"anchor", id}, {"x", position_m[0]}, {"y", position_m[1]}});
  }
  std::set<std::string> unheard = surveyed;
  std::vector<db::Json> links;
  for (const auto& [ends, pulse] : recent_.links) {
    std::string tag = recording.devices().at(ends.first);
    std::string anchor = recording.devices().at(ends.second);
    if (recent_.locator && anchor == recent_.locator->tag() && !surveyed.contains(anchor)) {
      std::swap(tag, anchor);  // The anchor's own module has reported it.
    }
    unheard.erase(anchor);
    db::Json& link = links.emplace_back(
        db::Json{{"anchor", anchor}, {"tag", tag}, {"surveyed", surveyed.contains(anchor)}});
    link.update(pulse_json(pulse, now_ns));
    db::put(link, "range_m", pulse.last()[0]);
  }
  for (const std::string& anchor : unheard) {
    links.push_back({{"anchor", anchor}, {"surveyed", true}, {"state", "silent"}, {"rate_hz", 0}});
  }
  std::ranges::stable_sort(links, db::id_less, [](const db::Json& link) -> const std::string& {
    return link["anchor"].get_ref<const std::string&>();
  });
  state["links"] = links;
}

void Follower::add_position(db::Json& state, std::int64_t now_ns) const {
  if (!recent_.locator || recent_.locator->trail().empty()) {
    state["no_position"] = recent_.locator ? "there is no first fix yet. It takes ranges that "
                                             "agree, to three surveyed anchors or more."
                                           : recent_.hindrance;
    return;
  }
  const db::Estimate& last = recent_.locator->trail().back();
  db::Json position{{"tag", recent_.locator->tag()},
                    {"x", last.position_m[0]},
                    {"y", last.position_m[1]},
                    {"sigma_m", std::sqrt(last.position_cov_m2[0] + last.position_cov_m2[3])},
                    {"speed_mps", std::hypot(last.velocity_mps[0], last.velocity_mps[1])},
                    {"age_s", std::max(db::to_seconds(now_ns - last.time_ns), 0.0)}};
  if (db::kHeightNames.at(last.height) != "unobservable") {
    position["z"] = last.position_m[2];
  }
  state["position"] = position;
  for (const db::Estimate& estimate : recent_.locator->trail()) {
    state["trail"].push_back(plan_point(estimate.position_m));
  }
}

void Follower::add_history(db::Json& state, const db::Extent& samples) const {
  for (const auto& [source, count] : history_.lost_samples) {
    state["losses"].push_back({{"source", source}, {"lost_samples", count}});
  }
  state["event_count"] = history_.event_count;
  for (const db::Event& event : history_.events) {
    db::Json json{{"kind", event.kind}, {"source", event.source}, {"message", event.message}};
    if (event.time_ns != db::kNoTime && samples.timed()) {
      json["t_s"] = std::max(db::to_seconds(event.time_ns - samples.first_ns), 0.0);
    }
    state["events"].push_back(json);
  }
}

db::Json Follower::look(const db::Store& store, const db::Entry& entry, std::int64_t now_ns) {
  const db::Recording recording(store, entry);
  read_events(store.sql(), entry);
  read_samples(store.sql(), recording, now_ns);

  db::Json state{{"recording", entry.name},
                 {"state", name_of(store.state(entry))},
                 {"duration_s", recording.sensor_extent().duration_s()},
                 {"imu_samples", recording.imu_extent().count},
                 {"ranges", recording.range_extent().count}};
  for (const char* list : {"anchors", "trail", "losses", "events"}) {
    state[list] = db::Json::array();
  }
  if (recording.imu_extent().count > 0) {
    state["imu"] = pulse_json(recent_.imu, now_ns);
  }
  if (choices_.calibration) {
    review_devices(*choices_.calibration, recording.devices(),
                   [&](const std::string& text) { state["calibration_warning"] = text; });
  }
  add_links(state, recording, now_ns);
  add_position(state, now_ns);
  add_history(state, recording.sensor_extent());
  return state;
}

}  // namespace rangerig::hil
