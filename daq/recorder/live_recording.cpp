#include "daq/recorder/live_recording.h"

#include <fmt/core.h>

#include <fstream>

#include "db/base/text.h"

namespace rangerig::daq {
namespace {

using Role = LiveRecording::Role;

constexpr const char* kOffsetKey = "clock_offset_ns";
constexpr const char* kBootKey = "boot_id";

/// The monotonic clock starts afresh with each boot, and then an old tie means nothing.
std::string boot_id() {
  std::string id;
  std::ifstream("/proc/sys/kernel/random/boot_id") >> id;
  return id;
}

Role role_for(const db::Store& store, const RecordingRequest& request) {
  const std::optional<db::Entry> old = store.find(request.entry.name);
  const db::EntryState state = old ? store.state(*old) : db::EntryState::finished;
  if (state == db::EntryState::running && !request.entry.replace) {
    return Role::joined;
  }
  if (state == db::EntryState::interrupted && request.resume) {
    return Role::resumed;
  }
  if (state == db::EntryState::interrupted && !request.entry.replace) {
    throw db::InputError(
        fmt::format("the name {} is taken by an interrupted recording. Choose another, add "
                    "--resume to go on with it, or --replace.",
                    db::in_quotes(request.entry.name)));
  }
  if (old && old->kind == db::EntryKind::recording && request.resume && !request.entry.replace) {
    throw db::InputError(fmt::format(
        "{} is finished, and only an interrupted recording can be resumed. Choose another name.",
        db::in_quotes(old->name)));
  }
  store.check_name(request.entry, db::EntryKind::recording);
  return Role::started;
}

std::int64_t shift_to(const db::Store& store, const db::Entry& entry, const HostClock& clock) {
  return clock_of(store, entry.id).offset_ns() - clock.offset_ns();
}

/// Ties the recording's clock, unless it has a tie that still holds.
void tie_clock(db::Store& store, const db::Entry& entry, const HostClock& clock) {
  const auto properties = store.properties(entry.id);
  if (properties.contains(kOffsetKey) && properties.at(kBootKey) == boot_id()) {
    return;
  }
  // A computer with no battery for its clock may wake up in the past.
  const db::Extent held = db::Recording(store, entry).sensor_extent();
  const std::int64_t behind_ns = held.timed() ? held.last_ns - clock.now_ns() : 0;
  const std::int64_t lead_ns = behind_ns > 0 ? behind_ns + 60 * db::kSecondNs : 0;
  store.set_property(entry.id, kOffsetKey, std::to_string(clock.offset_ns() + lead_ns));
  store.set_property(entry.id, kBootKey, boot_id());
}

}  // namespace

void LiveRecording::check(db::Store& store, const RecordingRequest& request) {
  const db::Transaction snapshot = store.read();
  role_for(store, request);
}

LiveRecording::LiveRecording(db::Store& store, const RecordingRequest& request,
                             const HostClock& clock, const db::Warn& warn, const Furnish& furnish)
    : store_(&store), clock_(&clock), recorder_(request.recorder) {
  db::Transaction transaction = store.write();
  role_ = role_for(store, request);
  entry_ = role_ == Role::started ? store.create(request.entry, db::EntryKind::recording, warn)
                                  : store.get(request.entry.name);
  if (request.has_imu && !store.presence().claim_imu(entry_.id)) {
    throw db::InputError(
        fmt::format("{} is running, and has its IMU. A recording takes one: choose another name.",
                    db::in_quotes(entry_.name)));
  }
  store.set_finished(entry_.id, false);
  store.set_property(entry_.id, "origin", "recorded");
  tie_clock(store, entry_, clock);
  shift_ns_ = shift_to(store, entry_, clock);
  if (role_ == Role::resumed) {
    note_those_cut_off();
  }
  note("start", role_ == Role::started ? "began to record" : "joined the recording");
  if (furnish) {
    furnish(*this);
  }
  store.presence().enter(entry_.id);  // Before the commit, or it would seem interrupted.
  transaction.commit();
}

LiveRecording::~LiveRecording() {
  try {
    store_->presence().leave();
  } catch (const db::SystemError&) {
    // Closing the store frees the locks as well.
  }
}

void LiveRecording::note(const char* kind, const std::string& message) const {
  db::RecordingWriter(*store_, entry_.id)
      .add(db::Event{.time_ns = clock_->now_ns() + shift_ns_,
                     .kind = kind,
                     .source = recorder_,
                     .message = message});
}

void LiveRecording::note_those_cut_off() const {
  std::map<std::string, int> unended;
  db::Recording(*store_, entry_).for_each_event([&](const db::Event& event) {
    if (event.kind == "start" || event.kind == "stop" || event.kind == "interrupted") {
      unended[event.source] += event.kind == "start" ? 1 : -1;
    }
  });
  for (const auto& [recorder, count] : unended) {
    for (int left = count; left > 0; --left) {
      db::RecordingWriter(*store_, entry_.id)
          .add(db::Event{.time_ns = clock_->now_ns() + shift_ns_,
                         .kind = "interrupted",
                         .source = recorder,
                         .message = "this recorder had been cut off"});
    }
  }
}

void LiveRecording::finish(const std::string& reason, const Furnish& furnish) {
  db::Transaction transaction = store_->write();
  note("stop", reason);
  if (furnish) {
    furnish(*this);
  }
  if (store_->presence().others_in(entry_.id)) {
    store_->presence().leave();  // Before the commit, so that the next to finish sees it.
  } else {
    note_those_cut_off();
    store_->set_finished(entry_.id, true);
  }
  transaction.commit();
}

HostClock clock_of(const db::Store& store, db::EntryId recording) {
  return HostClock(std::stoll(store.properties(recording).at(kOffsetKey)));
}

MarkReceipt add_mark(db::Store& store, const std::string& recording, const std::string& label,
                     const HostClock& clock, std::int64_t now_ns) {
  db::Transaction transaction = store.write();
  const db::Entry entry = store.get(recording, db::EntryKind::recording);
  if (store.state(entry) != db::EntryState::running) {
    throw db::InputError(
        fmt::format("{} is {}, and a mark can only be noted while it runs. Give the marks' times "
                    "in the t column of a track, with 'rangerig attach --track'.",
                    db::in_quotes(recording), name_of(store.state(entry))));
  }
  const db::Mark mark{now_ns + shift_to(store, entry, clock), label};
  db::RecordingWriter(store, entry.id).add(mark);
  const std::size_t number = db::Recording(store, entry).marks().size();
  transaction.commit();
  return {mark, number};
}

}  // namespace rangerig::daq
