#include "hil/emulators/bench.h"

#include <fmt/core.h>

#include <algorithm>

#include "daq/uwb/serial/serial_port.h"
#include "db/base/text.h"
#include "hil/emulators/imu/emulated_imu.h"
#include "hil/emulators/uwb/uwb_server.h"
#include "hil/sim/simulator.h"

namespace rangerig::hil {
namespace {

constexpr std::int64_t kLeadInNs = 2 * db::kSecondNs;  // For the drivers to start their devices.
constexpr std::int64_t kRunOutNs = db::kSecondNs / 4;
constexpr std::string_view kBenchSource = "emulator";

daq::Expectation imu_expectation(const daq::ImuConfig& config) {
  const double period_s = 1 / config.rate_hz;
  return {.rate_hz = config.rate_hz,
          .lowest_hz = 0,
          .stall_s = std::max(0.5, 3 * period_s),
          .restart_s = std::max(3.0, 6 * period_s)};
}

}  // namespace

Bench::Bench(const daq::Rig& rig, const std::filesystem::path& store, daq::Clock& clock)
    : clock_(&clock) {
  if (rig.has_emulated_imu() || rig.has_emulated_uwb()) {
    choose_playback(rig, store);
  }
  if (rig.imu) {
    all_emulated_ = rig.has_emulated_imu();
    devices_.push_back({all_emulated_ ? make_emulated_imu(*rig.imu, playback_, clock)
                                      : daq::make_imu_device(*rig.imu, clock),
                        imu_expectation(*rig.imu)});
  }
  for (const daq::UwbConfig& module : rig.uwb) {
    add_module(module, rig.lowest_range_rate_hz);
  }
}

Bench::~Bench() = default;

void Bench::choose_playback(const daq::Rig& rig, const std::filesystem::path& store) {
  scratch_.emplace();
  playback_ = {store, rig.play};
  const bool at_rest = rig.play.empty() && !rig.has_emulated_uwb();
  if (rig.play.empty()) {
    playback_ = {scratch_->path() / "played.db", "hall-walk"};
    db::Store own(playback_.store, db::Open::or_create);
    if (at_rest) {
      db::Transaction transaction = own.write();
      own.create({playback_.recording}, db::EntryKind::recording, {});
      transaction.commit();
    } else {
      simulate(own, {playback_.recording}, load_scenario(playback_.recording), 1, {});
    }
  }
  if (!at_rest) {
    played_store_ = std::make_unique<db::Store>(playback_.store, db::Open::existing);
    played_.emplace(*played_store_,
                    played_store_->get(playback_.recording, db::EntryKind::recording));
    played_extent_ = played_->sensor_extent();
    if (rig.has_emulated_imu() ? !played_->imu_extent().timed() : !played_extent_.timed()) {
      throw db::InputError(fmt::format("{} has no {}, so there is nothing to play.",
                                       db::in_quotes(rig.play),
                                       rig.has_emulated_imu() ? "IMU" : "ranges with times"));
    }
  }
  playback_.start_ns = clock_->now_ns() + kLeadInNs;
}

void Bench::add_module(daq::UwbConfig config, double lowest_hz) {
  const daq::Expectation expected{.lowest_hz = lowest_hz};
  if (config.port != daq::kEmulated) {
    all_emulated_ = false;
    devices_.push_back({daq::make_uwb_device(config, *clock_), expected});
    return;
  }
  const std::string number = servers_.empty() ? "" : fmt::format("-{}", servers_.size() + 1);
  config.port += number;
  const std::filesystem::path link = scratch_->path() / config.port;
  const UwbServer& server =
      *servers_.emplace_back(std::make_unique<UwbServer>(UwbEmulation{.protocol = config.protocol,
                                                                      .playback = playback_,
                                                                      .link = link,
                                                                      .tag = config.tag,
                                                                      .baud = config.baud},
                                                         *clock_));
  ids_.merge(server.ids());
  const auto open = [link](int baud) { return std::make_unique<daq::SerialPort>(link, baud); };
  devices_.push_back({daq::make_uwb_device(config, *clock_, open), expected});
}

bool Bench::played_out() const {
  const auto done = std::ranges::count_if(servers_, &UwbServer::finished);
  return all_emulated_ && played_ && done == std::ssize(servers_) &&
         clock_->now_ns() - playback_.start_ns >
             played_extent_.last_ns - played_extent_.first_ns + kRunOutNs;
}

std::string Bench::reported_id(const std::string& id) const {
  const auto reported = ids_.find(id);
  return reported == ids_.end() ? id : reported->second;
}

void Bench::copy_site(db::Store& store, const db::Entry& recording) const {
  if (!played_) {
    return;
  }
  store.set_property(recording.id, "played", played_->entry().name);
  const db::Recording held(store, recording);
  db::RecordingWriter writer(store, recording.id);
  if (held.anchors().empty() && !servers_.empty()) {
    std::vector<db::Anchor> anchors;
    for (db::Anchor anchor : played_->anchors()) {
      if (ids_.contains(anchor.id)) {
        anchor.id = reported_id(anchor.id);
        anchors.push_back(std::move(anchor));
      }
    }
    writer.set_anchors(anchors);
  }
  if (held.track().empty()) {
    std::vector<db::TrackPoint> track = played_->track();
    for (db::TrackPoint& point : track) {
      point.time_ns = point.time_ns == db::kNoTime
                          ? db::kNoTime
                          : point.time_ns - played_extent_.first_ns + playback_.start_ns;
    }
    writer.set_track(track);
  }
}

void Bench::copy_references(db::Store& store, const db::Entry& recording,
                            std::int64_t shift_ns) const {
  if (!played_ || db::Recording(store, recording).truth_extent().count > 0) {
    return;
  }
  const std::int64_t offset_ns = playback_.start_ns - played_extent_.first_ns + shift_ns;
  const std::int64_t until_ns = clock_->now_ns() + shift_ns - offset_ns;
  db::RecordingWriter writer(store, recording.id);
  const auto copy = [&]<class Record>(db::Cursor<Record> records, const auto& adapt) {
    auto stream = writer.start_stream<Record>(kBenchSource);
    for (; records.time_ns() <= until_ns; records.advance()) {
      Record record = *records.peek();
      record.time_ns += offset_ns;
      adapt(record);
      stream.add(record);
    }
    stream.flush();
  };
  copy(played_->truth(), [](db::TruthSample&) {});
  copy(played_->peers(), [&](db::PeerPosition& position) {
    position.peer = writer.device(reported_id(played_->devices().at(position.peer)));
  });
  for (const db::Mark& mark : played_->marks()) {
    if (mark.time_ns <= until_ns) {
      writer.add(db::Mark{mark.time_ns + offset_ns, mark.label});
    }
  }
}

}  // namespace rangerig::hil
