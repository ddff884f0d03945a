#pragma once

#include <atomic>
#include <exception>
#include <filesystem>
#include <mutex>
#include <optional>
#include <thread>

#include "daq/time/clock.h"
#include "hil/live/spool.h"
#include "hil/live/window.h"
#include "hil/run/replay.h"

namespace rangerig::hil {

struct LiveRequest {
  std::filesystem::path store;
  db::EntryId recording = 0;
  RunChoices choices;
  double window_s = 0.3;  ///< Above the 0.15 s that a sample takes to reach the store.
  Spool::Watch watch;     ///< Sees each estimate, on the run's thread.
};

/// Feeds an estimator from a running recording, on a thread of its own. It reads what the recorders
/// have committed, through a connection of its own: so it can hold none of them up, it hears those
/// in other processes too, and all that it is fed can be replayed.
class LiveRun {
 public:
  struct Status {
    std::string words;  ///< Why there is no position.
    std::optional<db::Estimate> estimate;
  };

  explicit LiveRun(LiveRequest request);
  ~LiveRun();
  LiveRun(const LiveRun&) = delete;
  LiveRun& operator=(const LiveRun&) = delete;

  [[nodiscard]] Status status() const;

  /// What has happened since the last call that the operator should know.
  [[nodiscard]] std::vector<std::string> take_notices();

  /// Feeds the rest, then stores and scores the run. Throws what ended it early, if anything did.
  db::Entry finish(db::Store& store, const db::NewEntry& wanted,
                   const std::optional<db::EntryId>& calibration, const db::Warn& warn);

 private:
  void work();
  [[nodiscard]] db::Recording await_readiness(db::Store& store);
  void read_new_rows(db::Store& store, bool with_imu, ReorderWindow& window);
  void feed_due_rows(ReorderWindow& window, std::int64_t now_ns, Feed& feed);
  void say(const std::string& words, bool notice);

  LiveRequest request_;
  std::optional<daq::HostClock> clock_;  ///< The recording's.
  std::optional<Spool> spool_;
  db::RunSetup setup_;
  TargetReport report_;
  std::map<std::int64_t, std::int64_t> rows_read_;  ///< By stream.
  std::int64_t fed_ = 0;
  std::int64_t skipped_ = 0;
  std::exception_ptr failure_;
  std::atomic<bool> ending_ = false;

  mutable std::mutex mutex_;  ///< For the two below.
  Status status_;
  std::vector<std::string> notices_;

  std::thread thread_;
};

}  // namespace rangerig::hil
