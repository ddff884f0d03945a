#include "db/recording.h"

#include <fmt/core.h>

#include "db/base/text.h"
#include "db/store/row_layout.h"

namespace rangerig::db {
namespace {

/// For each device number, its place in the order of ids.
std::vector<DeviceNumber> id_ranks(const std::vector<std::string>& ids) {
  std::vector<std::string> sorted = ids;
  std::ranges::sort(sorted, id_less);
  std::vector<DeviceNumber> ranks(ids.size());
  std::ranges::transform(ids, ranks.begin(), [&](const std::string& id) {
    return static_cast<DeviceNumber>(std::ranges::lower_bound(sorted, id, id_less) -
                                     sorted.begin());
  });
  return ranks;
}

}  // namespace

Recording::Recording(const Store& store, Entry entry)
    : sql_(&store.sql()), entry_(std::move(entry)) {
  for (Statement row =
           sql_->query("SELECT name FROM device WHERE entry = ? ORDER BY number", entry_.id);
       row.step();) {
    devices_.push_back(row.text(0));
  }
}

ImuSample scaled(const ImuCounts& counts, const ImuScale& scale) {
  ImuSample sample{.time_ns = counts.time_ns};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    sample.rate_radps[axis] = counts.rate[axis] * scale.rate_radps;
    sample.specific_force_mps2[axis] = counts.specific_force[axis] * scale.specific_force_mps2;
  }
  sample.temperature_c = counts.temperature * scale.temperature_c + scale.temperature_at_zero_c;
  return sample;
}

RowCounts Recording::sensor_rows() const {
  RowCounts rows;
  for (const StreamInfo& stream : streams()) {
    if (stream.is_of_sensor()) {
      rows[stream.id] = stream.row_count;
    }
  }
  return rows;
}

std::vector<StreamInfo> Recording::streams(std::string_view kind) const {
  std::vector<StreamInfo> found = streams_of(*sql_, entry_.id, kind);
  for (StreamInfo& stream : found) {
    if (kept_rows_ && stream.is_of_sensor()) {
      const auto kept = kept_rows_->find(stream.id);
      stream.row_count = kept == kept_rows_->end() ? 0 : kept->second;
      stream.cut_back = true;
    }
  }
  return found;
}

Cursor<ImuSample> Recording::imu() const {
  auto sources = sources_of<ImuSample>(*sql_, streams("imu"));
  for (const StreamInfo& stream : streams("imu_count")) {
    sources.emplace_back(
        [next = source_of<ImuCounts>(*sql_, stream), scale = stream.scale](ImuSample& sample) {
          ImuCounts counts;
          const bool found = next(counts);
          sample = scaled(counts, scale);
          return found;
        });
  }
  return Cursor<ImuSample>(std::move(sources));
}

Cursor<Range> Recording::ranges() const {
  return Cursor<Range>(sources_of<Range>(*sql_, streams("range")),
                       [rank = id_ranks(devices_)](const Range& a, const Range& b) {
                         return std::pair(rank.at(a.tag), rank.at(a.anchor)) <
                                std::pair(rank.at(b.tag), rank.at(b.anchor));
                       });
}

Cursor<PeerPosition> Recording::peers() const {
  return Cursor<PeerPosition>(
      sources_of<PeerPosition>(*sql_, streams("peer")),
      [rank = id_ranks(devices_)](const PeerPosition& a, const PeerPosition& b) {
        return rank.at(a.peer) < rank.at(b.peer);
      });
}

Cursor<TruthSample> Recording::truth() const {
  return Cursor<TruthSample>(sources_of<TruthSample>(*sql_, streams("truth")));
}

Extent Recording::extent(std::initializer_list<std::string_view> kinds) const {
  Extent all;
  for (const StreamInfo& stream : streams()) {
    if (std::ranges::find(kinds, stream.kind) == kinds.end()) {
      continue;
    }
    all.count += stream.row_count;
    if (stream.first_ns != kNoTime) {
      all.last_ns = all.timed() ? std::max(all.last_ns, stream.last_ns) : stream.last_ns;
      all.first_ns = std::min(all.first_ns, stream.first_ns);
    }
  }
  return all;
}

std::uint64_t Recording::detail_mask() const {
  std::uint64_t mask = 0;
  for (const StreamInfo& stream : streams_of(*sql_, entry_.id, "range")) {
    mask |= stream.detail_mask;
  }
  return mask;
}

std::vector<Anchor> Recording::anchors() const { return read_anchors(*sql_, entry_.id); }

std::vector<TrackPoint> Recording::track() const {
  std::vector<TrackPoint> track;
  for (Statement row = sql_->query(
           "SELECT x, y, label, t_ns FROM track_point WHERE entry = ? ORDER BY number", entry_.id);
       row.step();) {
    track.push_back({row.real(0), row.real(1), row.text(2), row.integer(3)});
  }
  return track;
}

std::vector<Mark> Recording::marks() const {
  std::vector<Mark> marks;
  for (Statement row =
           sql_->query("SELECT t_ns, label FROM mark WHERE entry = ? ORDER BY t_ns, id", entry_.id);
       row.step();) {
    marks.push_back({row.integer(0), row.text(1)});
  }
  return marks;
}

std::vector<DefaultSetting> Recording::defaults() const {
  std::vector<DefaultSetting> defaults;
  for (Statement row = sql_->query("SELECT estimator, name, value, unit FROM setting "
                                   "WHERE entry = ? ORDER BY estimator, name",
                                   entry_.id);
       row.step();) {
    defaults.push_back({row.text(0), row.text(1), row.real(2), row.text(3)});
  }
  return defaults;
}

void Recording::for_each_event(const std::function<void(const Event&)>& visit) const {
  for (Statement row = sql_->query("SELECT t_ns, end_ns, kind, source, lost_samples, message "
                                   "FROM event WHERE entry = ? ORDER BY id",
                                   entry_.id);
       row.step();) {
    visit({row.integer(0), row.integer(1), row.text(2), row.text(3), row.integer(4), row.text(5)});
  }
}

std::string Recording::digest() const {
  // Device numbers follow the order of a file's rows, so the ids stand in for them.
  Digest digest;
  for (const ImuSample& sample : imu()) {
    add_to_digest(digest, sample);
  }
  for (Range range : ranges()) {
    digest.add_text(devices_.at(std::exchange(range.tag, 0)));
    digest.add_text(devices_.at(std::exchange(range.anchor, 0)));
    add_to_digest(digest, range);
  }
  for (PeerPosition position : peers()) {
    digest.add_text(devices_.at(std::exchange(position.peer, 0)));
    add_to_digest(digest, position);
  }
  for (const TruthSample& sample : truth()) {
    add_to_digest(digest, sample);
  }
  add_to_digest(digest, anchors());
  for (const TrackPoint& point : track()) {
    digest.add_real(point.x_m);
    digest.add_real(point.y_m);
    digest.add_text(point.label);
    digest.add_integer(point.time_ns);
  }
  for (const Mark& mark : marks()) {
    digest.add_integer(mark.time_ns);
    digest.add_text(mark.label);
  }
  return digest.hex();
}

DeviceNumber RecordingWriter::device(std::string_view id) {
  if (const auto known = numbers_.find(id); known != numbers_.end()) {
    return known->second;
  }
  // The store decides, since another writer may share the recording.
  const std::int64_t number = sql_->integer(
      "SELECT coalesce((SELECT number FROM device WHERE entry = ?1 AND name = ?2), "
      "(SELECT count(*) FROM device WHERE entry = ?1))",
      recording_, id);
  if (number >= static_cast<std::int64_t>(kMostDevices)) {
    throw InputError(fmt::format("{} is one device more than the limit of {} in a recording",
                                 in_quotes(id), kMostDevices));
  }
  sql_->run("INSERT OR IGNORE INTO device VALUES (?, ?, ?)", recording_, number, id);
  return numbers_[std::string(id)] = static_cast<DeviceNumber>(number);
}

void RecordingWriter::set_anchors(const std::vector<Anchor>& anchors) {
  write_anchors(*sql_, recording_, anchors);
  sql_->run("DELETE FROM property WHERE entry = ? AND key = ?", recording_,
            std::string_view(kReportedSurveyKey));
}

void RecordingWriter::set_track(const std::vector<TrackPoint>& track) {
  sql_->run("DELETE FROM track_point WHERE entry = ?", recording_);
  Statement insert = sql_->query("INSERT INTO track_point VALUES (?,?,?,?,?,?)");
  std::int64_t number = 0;
  for (const TrackPoint& point : track) {
    insert.with(recording_, number++, point.x_m, point.y_m, point.label, point.time_ns).run();
  }
}

void RecordingWriter::set_defaults(const std::vector<DefaultSetting>& defaults) {
  sql_->run("DELETE FROM setting WHERE entry = ?", recording_);
  Statement insert = sql_->query("INSERT INTO setting VALUES (?,?,?,?,?,'recording')");
  for (const auto& [estimator, name, value, unit] : defaults) {
    insert.with(recording_, estimator, name, value, unit).run();
  }
}

void RecordingWriter::clear_truth() {
  for (const StreamInfo& stream : streams_of(*sql_, recording_, "truth")) {
    remove_stream(*sql_, stream);
  }
}

void RecordingWriter::add(const Mark& mark) {
  sql_->run("INSERT INTO mark VALUES (NULL,?,?,?)", recording_, mark.time_ns, mark.label);
}

void RecordingWriter::add(const Event& event) {
  sql_->run("INSERT INTO event VALUES (NULL,?,?,?,?,?,?,?)", recording_, event.time_ns,
            event.end_ns, event.kind, event.source, event.lost_samples, event.message);
}

void add_to_digest(Digest& digest, const std::vector<Anchor>& anchors) {
  for (const auto& [id, position_m, sigma_m] : anchors) {
    digest.add_text(id);
    for (const double value : {position_m[0], position_m[1], position_m[2], sigma_m}) {
      digest.add_real(value);
    }
  }
}

std::vector<Anchor> read_anchors(const Connection& sql, EntryId entry) {
  std::vector<Anchor> anchors;
  for (Statement row = sql.query("SELECT name, x, y, z, sigma FROM anchor WHERE entry = ?", entry);
       row.step();) {
    anchors.push_back({row.text(0), {row.real(1), row.real(2), row.real(3)}, row.real(4)});
  }
  std::ranges::sort(anchors, id_less, &Anchor::id);
  return anchors;
}

void write_anchors(Connection& sql, EntryId entry, const std::vector<Anchor>& anchors) {
  sql.run("DELETE FROM anchor WHERE entry = ?", entry);
  Statement insert = sql.query("INSERT INTO anchor VALUES (?,?,?,?,?,?)");
  for (const auto& [id, position_m, sigma_m] : anchors) {
    insert.with(entry, id, position_m[0], position_m[1], position_m[2], sigma_m).run();
  }
}

}  // namespace rangerig::db
