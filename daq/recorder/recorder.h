#pragma once

#include <atomic>
#include <condition_variable>
#include <exception>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "daq/recorder/item_writer.h"
#include "daq/recorder/lane.h"
#include "daq/recorder/live_recording.h"

namespace rangerig::daq {

struct RecorderStatus {
  std::int64_t now_ns = 0;
  std::vector<DeviceStatus> devices;
  std::size_t marks = 0;  ///< Noted through this recorder.
};

/// A thread for each device, and one that commits what they deliver ten times a second. Its owner
/// calls it from one thread, and never waits in it for the disk until `stop`.
class Recorder {
 public:
  /// Starts the devices. What they deliver is queued until `write_to`.
  Recorder(std::vector<RigDevice> devices, Clock& clock);
  ~Recorder();
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;

  /// True once each device has been tried. Throws a SystemError if one failed.
  [[nodiscard]] bool tried_all() const;

  /// The writer has the recording's store to itself until `stop`.
  void write_to(const LiveRecording& recording);

  void mark(const std::string& label);

  /// Shows and stores an event.
  void raise(const char* kind, std::string message);

  /// Looks after the rig as a whole, and gives the events since the last call. Call it often.
  [[nodiscard]] std::vector<db::Event> tend();

  [[nodiscard]] RecorderStatus status() const;

  /// True if the store has failed; `stop` then throws the reason.
  [[nodiscard]] bool failed() const { return failed_; }

  /// Stops the devices, and stores all that they delivered.
  void stop();

 private:
  void show(const db::Event& event);

  void check_survey();
  void halt();

  void write_until_stopped(const LiveRecording& recording);
  void commit(const LiveRecording& recording, std::vector<ItemWriter>& writers);
  void check_space();

  Clock* clock_;
  std::vector<std::unique_ptr<Lane>> lanes_;
  std::vector<std::thread> device_threads_;
  std::atomic<bool> devices_stop_ = false;

  std::vector<std::string> surveyed_;  ///< Emptied once they have been looked for.
  std::int64_t began_ns_ = 0;
  std::size_t marks_ = 0;
  bool store_is_slow_ = false;

  std::thread writer_thread_;
  std::vector<std::vector<Item>> batches_;  ///< The writer's, one for each lane.
  std::filesystem::path store_path_;
  std::int64_t space_checked_ns_ = 0;
  std::atomic<std::int64_t> committed_ns_ = 0;
  std::atomic<bool> failed_ = false;
  std::exception_ptr failure_;

  std::mutex mutex_;  ///< For all below.
  std::condition_variable wake_writer_;
  bool writer_stops_ = false;
  std::vector<db::Event> to_show_;
  std::vector<db::Event> own_events_;
  std::vector<db::Mark> new_marks_;
};

}  // namespace rangerig::daq
