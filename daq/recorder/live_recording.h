#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "daq/time/clock.h"
#include "db/recording.h"

namespace rangerig::daq {

struct RecordingRequest {
  db::NewEntry entry;
  bool resume = false;  ///< May go on with an interrupted recording of that name.
  bool has_imu = false;
  std::string recorder;  ///< Names this process in its events.
};

/// One recorder's part in a recording: it starts one, joins one that runs, or resumes one. The
/// last to finish marks it finished; until then a kill leaves it whole, as interrupted.
class LiveRecording {
 public:
  enum class Role : std::uint8_t { started, joined, resumed };

  /// Adds a survey or references, in the transaction that begins or ends this part.
  using Furnish = std::function<void(const LiveRecording&)>;

  /// Throws the InputError that the constructor would, before any device is touched.
  static void check(db::Store& store, const RecordingRequest& request);

  LiveRecording(db::Store& store, const RecordingRequest& request, const HostClock& clock,
                const db::Warn& warn, const Furnish& furnish = {});
  ~LiveRecording();
  LiveRecording(const LiveRecording&) = delete;
  LiveRecording& operator=(const LiveRecording&) = delete;

  void finish(const std::string& reason, const Furnish& furnish = {});

  [[nodiscard]] db::Store& store() const { return *store_; }
  [[nodiscard]] const db::Entry& entry() const { return entry_; }
  [[nodiscard]] Role role() const { return role_; }

  /// From this process's clock to the recording's.
  [[nodiscard]] std::int64_t shift_ns() const { return shift_ns_; }

 private:
  void note(const char* kind, const std::string& message) const;
  void note_those_cut_off() const;

  db::Store* store_;
  const HostClock* clock_;
  std::string recorder_;
  db::Entry entry_;
  Role role_ = Role::started;
  std::int64_t shift_ns_ = 0;
};

/// The clock of a recording that is running on this computer.
[[nodiscard]] HostClock clock_of(const db::Store& store, db::EntryId recording);

struct MarkReceipt {
  db::Mark mark;
  std::size_t number = 0;  ///< From 1.
};

/// Notes a mark in a running recording, for the instant `now_ns` of `clock`.
MarkReceipt add_mark(db::Store& store, const std::string& recording, const std::string& label,
                     const HostClock& clock, std::int64_t now_ns);

}  // namespace rangerig::daq
