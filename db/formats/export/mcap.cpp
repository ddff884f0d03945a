#include <fmt/core.h>

#include <cctype>
#include <set>

#include "db/base/text.h"
#include "db/calibration.h"
#include "db/formats/export/attitude.h"
#include "db/formats/export/export.h"
#include "db/formats/export/mcap_messages.h"
#include "db/formats/export/mcap_writer.h"
#include "db/formats/export/row_meter.h"
#include "db/run.h"

namespace rangerig::db {
namespace {

constexpr std::string_view kWorldFrame = "world";

/// An id as one level of a topic: what a viewer could take for syntax is written as in a URL.
std::string topic_level(const std::string& id) {
  const bool readable = printable(id) == id;
  std::string level;
  for (const char c : id) {
    const auto byte = static_cast<unsigned char>(c);
    const bool plain = byte >= 0x80 ? readable : std::isalnum(byte) != 0 || c == '_' || c == '-';
    level += plain ? std::string(1, c) : fmt::format("%{:02X}", byte);
  }
  return level;
}

/// Turns each kind of record into messages. A topic comes to be with its first message.
class McapTopics {
 public:
  McapTopics(McapWriter& writer, const Recording& recording, const ExportRequest& request,
             std::int64_t offset_ns)
      : writer_(writer),
        ids_(recording.devices()),
        detail_mask_(recording.detail_mask()),
        request_(request),
        offset_ns_(offset_ns) {}

  /// What does not change, as of `time_ns`. It comes before all else.
  void add_site(std::int64_t time_ns, const std::vector<Anchor>& anchors,
                const std::vector<TrackPoint>& track) {
    std::vector<Vector3> survey_m;
    for (const Anchor& anchor : anchors) {
      send_pose({"pose", anchor.id}, time_ns, anchor.position_m, kNoTurn);
      survey_m.push_back(anchor.position_m);
      surveyed_.insert(anchor.id);
    }
    send_poses("survey", time_ns, survey_m);
    std::vector<Vector3> track_m(track.size());
    std::ranges::transform(track, track_m.begin(), [](const TrackPoint& point) {
      return Vector3{point.x_m, point.y_m};
    });
    send_poses("track", time_ns, track_m);
  }

  void add(const ImuSample& sample) {
    send({"imu"}, MessageType::imu, sample.time_ns,
         start(sample.time_ns)
             .vector("angular_velocity", sample.rate_radps)
             .vector("linear_acceleration", sample.specific_force_mps2)
             .number("temperature", sample.temperature_c));
  }

  void add(const Range& range) {
    const std::string& tag = ids_.at(range.tag);
    const std::string& anchor = ids_.at(range.anchor);
    MessageJson json = start(range.time_ns);
    json.text("tag", tag).text("anchor", anchor).number("range", range.range_m);
    for_each_detail(range.details.mask(),
                    [&](Detail detail) { json.number(name_of(detail), range.details[detail]); });
    if (request_.correct) {
      const auto [corrected_m, nlos_probability] = request_.correct(range);
      json.number("corrected_range", corrected_m).number("nlos_probability", nlos_probability);
    }
    const bool begun_by_anchor = surveyed_.contains(tag) && !surveyed_.contains(anchor);
    send({"range", begun_by_anchor ? tag : anchor}, MessageType::range, range.time_ns, json);
  }

  void add(const PeerPosition& peer) {
    send_pose({"pose", ids_.at(peer.peer)}, peer.time_ns, peer.position_m, kNoTurn);
  }

  void add(const TruthSample& sample) {
    send_pose({"truth"}, sample.time_ns, sample.position_m, attitude_of(sample));
  }

  void add(const Estimate& estimate) {
    const std::int64_t time_ns = estimate.time_ns;
    const std::array<double, 4> q_wb = attitude_of(estimate);
    const auto finite = [](double value) { return std::isfinite(value); };
    if (std::ranges::all_of(estimate.position_m, finite) && std::ranges::all_of(q_wb, finite)) {
      send_pose({"estimate"}, time_ns, estimate.position_m, q_wb);
      send({"tf"}, MessageType::transform, time_ns,
           start(time_ns)
               .text("parent_frame_id", kWorldFrame)
               .text("child_frame_id", "antenna")
               .vector("translation", estimate.position_m)
               .quaternion("rotation", q_wb));
    }
    const auto [xx, xy, xz, yy, yz, zz] = estimate.position_cov_m2;
    const auto [vx, vy, vz] = estimate.velocity_var_m2ps2;
    MessageJson state = start(time_ns);
    state.vector("velocity", estimate.velocity_mps);
    state.vector("position_sigma", {std::sqrt(xx), std::sqrt(yy), std::sqrt(zz)});
    state.vector("velocity_sigma", {std::sqrt(vx), std::sqrt(vy), std::sqrt(vz)});
    state.number("cov_xy", xy).number("cov_xz", xz).number("cov_yz", yz);
    state.text("height", kHeightNames.at(estimate.height));
    send({"state"}, MessageType::state, time_ns, state);
  }

  void add(const Update& update) {
    send({"update", ids_.at(update.anchor)}, MessageType::update, update.time_ns,
         start(update.time_ns)
             .number("range", update.range_m)
             .number("innovation", update.innovation_m)
             .number("innovation_var", update.innovation_var_m2)
             .number("weight", update.weight)
             .text("outcome", kOutcomeNames.at(update.outcome)));
  }

  void add(const Mark& mark) {
    send({"marks"}, MessageType::mark, mark.time_ns, start(mark.time_ns).text("label", mark.label));
  }

  void add(const Event& event) {
    MessageJson json = start(event.time_ns);
    json.text("kind", event.kind).text("source", event.source).text("message", event.message);
    json.number("duration",
                event.end_ns == kNoTime ? kAbsent : to_seconds(event.end_ns - event.time_ns));
    json.number("lost_samples", static_cast<double>(event.lost_samples));
    send({"events"}, MessageType::event, event.time_ns, json);
  }

 private:
  /// /NAME, or /anchors/ANCHOR/NAME.
  struct Topic {
    std::string name;
    std::string anchor;

    bool operator<(const Topic& other) const {
      return std::tie(name, anchor) < std::tie(other.name, other.anchor);
    }
  };

  [[nodiscard]] MessageJson start(std::int64_t time_ns) const {
    return MessageJson(time_ns + offset_ns_);
  }

  void send_pose(const Topic& topic, std::int64_t time_ns, const Vector3& position_m,
                 const std::array<double, 4>& q_wb) {
    send(topic, MessageType::pose, time_ns,
         start(time_ns).text("frame_id", kWorldFrame).pose("pose", position_m, q_wb));
  }

  void send_poses(const char* name, std::int64_t time_ns, std::span<const Vector3> positions_m) {
    if (!positions_m.empty()) {
      send({name}, MessageType::poses, time_ns,
           start(time_ns).text("frame_id", kWorldFrame).poses("poses", positions_m));
    }
  }

  void send(const Topic& topic, MessageType type, std::int64_t time_ns, const MessageJson& json) {
    const auto [channel, is_new] = channels_.try_emplace(topic);
    if (is_new) {
      channel->second = open_channel(topic, type);
    }
    writer_.add_message(channel->second, time_ns + offset_ns_, json.finished());
  }

  std::uint16_t open_channel(const Topic& topic, MessageType type) {
    if (!schemas_.contains(type)) {
      const MessageSchema schema = schema_of(type, detail_mask_, request_.correct != nullptr);
      schemas_[type] = writer_.add_schema(schema.name, schema.json);
    }
    if (topic.anchor.empty()) {
      return writer_.add_channel(schemas_[type], "/" + topic.name, {});
    }
    return writer_.add_channel(schemas_[type],
                               fmt::format("/anchors/{}/{}", topic_level(topic.anchor), topic.name),
                               {{"anchor", topic.anchor}});
  }

  McapWriter& writer_;
  const std::vector<std::string>& ids_;
  std::uint64_t detail_mask_;
  const ExportRequest& request_;
  std::int64_t offset_ns_;
  std::set<std::string> surveyed_;
  std::map<MessageType, std::uint16_t> schemas_;
  std::map<Topic, std::uint16_t> channels_;
};

void add_run_metadata(McapWriter& writer, const Store& store, const Run& run) {
  const RunSetup& setup = run.setup();
  writer.add_metadata("run", {{"name", run.entry().name},
                              {"program_version", run.entry().program_version},
                              {"estimator", setup.estimator},
                              {"tag", setup.tag},
                              {"faults_json", setup.faults_json},
                              {"seed", std::to_string(setup.seed)},
                              {"target", setup.target},
                              {"rate_hz", number_text(setup.rate_hz)},
                              {"settle_s", number_text(setup.settle_s)},
                              {"digest", run.digest()},
                              {"score_json", run.score_json()}});
  McapWriter::Pairs parameters;
  for (const Setting& setting : setup.settings) {
    parameters[setting.name] = number_text(setting.value);
  }
  writer.add_metadata("parameters", parameters);
  if (setup.calibration) {
    const Entry calibration = store.get(*setup.calibration);
    writer.add_metadata("calibration",
                        {{"name", calibration.name},
                         {"model_json", read_calibration(store, calibration).model_json}});
  }
}

template <class Record>
Cursor<Record> cursor_over(std::vector<Record> records) {
  std::ranges::stable_sort(records, {}, &Record::time_ns);
  return Cursor<Record>({[all = std::move(records), at = std::size_t{0}](Record& record) mutable {
    return at < all.size() && (record = all[at++], true);
  }});
}

std::vector<Event> timed_events(const Recording& recording) {
  std::vector<Event> events;
  recording.for_each_event([&](const Event& event) {
    if (event.time_ns != kNoTime) {
      events.push_back(event);
    }
  });
  return events;
}

/// Every series of a recording and of its run, if there is one, as one in time order.
class Timeline {
 public:
  Timeline(const Store& store, const Recording& recording, EntryId run)
      : cursors_(recording.ranges(), recording.imu(), recording.peers(), recording.truth(),
                 cursor_of<Update>(store.sql(), run), cursor_of<Estimate>(store.sql(), run),
                 cursor_over(recording.marks()), cursor_over(timed_events(recording))) {}

  /// Of the next record; kNoTime when none with a time is left.
  [[nodiscard]] std::int64_t time_ns() const {
    return std::apply([](const auto&... each) { return std::min({each.time_ns()...}); }, cursors_);
  }

  void send_next(McapTopics& topics) {
    const auto send_if_due = [&, due_ns = time_ns()](auto& cursor) {
      if (cursor.time_ns() != due_ns) {
        return false;
      }
      topics.add(*cursor.peek());
      cursor.advance();
      return true;
    };
    std::apply([&](auto&... each) { (void)(send_if_due(each) || ...); }, cursors_);
  }

  [[nodiscard]] bool has_ranges_left() const { return std::get<0>(cursors_).peek() != nullptr; }

 private:
  std::tuple<Cursor<Range>, Cursor<ImuSample>, Cursor<PeerPosition>, Cursor<TruthSample>,
             Cursor<Update>, Cursor<Estimate>, Cursor<Mark>, Cursor<Event>>
      cursors_;
};

}  // namespace

void export_mcap(const Store& store, const ExportRequest& request) {
  std::optional<Run> run;
  RowMeter meter(request.progress);
  if (request.entry.kind == EntryKind::run) {
    run.emplace(store, request.entry);
    meter.expect(store, request.entry.id);
  }
  const Recording recording = run ? run->recording() : Recording(store, request.entry);
  meter.expect(store, recording.entry().id);
  Timeline timeline(store, recording, request.entry.id);
  const std::int64_t first_ns = timeline.time_ns();
  if (first_ns == kNoTime) {
    throw InputError(
        fmt::format("every MCAP message has a time, and nothing in {} has one. Use --format csv.",
                    in_quotes(recording.entry().name)));
  }
  const std::int64_t offset_ns = std::max<std::int64_t>(0, -first_ns);

  Staged staged(request.output, Staged::Kind::file, request.replace);
  if (staged.is_terminal()) {
    throw InputError("MCAP is not text, so it is not written to a terminal. Name a file.");
  }
  McapWriter writer(staged.path(), fmt::format("rangerig {}", program_version()));
  McapWriter::Pairs facts = store.properties(recording.entry().id);
  facts["name"] = recording.entry().name;
  facts["time_offset_ns"] = std::to_string(offset_ns);
  writer.add_metadata("recording", facts);
  if (run) {
    add_run_metadata(writer, store, *run);
  }
  McapTopics topics(writer, recording, request, offset_ns);
  topics.add_site(first_ns, run ? run->setup().anchors : recording.anchors(), recording.track());
  for (; timeline.time_ns() != kNoTime; meter.count_row()) {
    timeline.send_next(topics);
  }
  writer.close();
  staged.commit();
  if (offset_ns > 0) {
    request.warn(fmt::format("MCAP has no times before 0, so {} s were added to all",
                             seconds_text(offset_ns)));
  }
  if (timeline.has_ranges_left()) {
    request.warn("some ranges have no time, and were left out; --format csv keeps them");
  }
}

}  // namespace rangerig::db
