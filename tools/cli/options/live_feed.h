#pragma once

#include <optional>
#include <string>
#include <vector>

#include "daq/recorder/recorder.h"
#include "hil/live/live_run.h"
#include "tools/cli/command.h"

namespace rangerig::cli {

[[nodiscard]] std::vector<Option> live_options();

/// The --run of `record`. Without that option it does nothing.
class LiveFeed {
 public:
  /// Refuses what can be known to be wrong before the walk begins.
  LiveFeed(const Arguments& arguments, db::Store& store);
  ~LiveFeed();
  LiveFeed(const LiveFeed&) = delete;
  LiveFeed& operator=(const LiveFeed&) = delete;

  void start(const db::Entry& recording);

  /// Turns its notices into events, and gives a line for the status; empty if there is no run.
  [[nodiscard]] std::string tend(daq::Recorder& recorder);

  /// Standard output carries the estimates, and nothing else may go there.
  [[nodiscard]] bool takes_output() const { return stream_path_ == "-"; }

  /// Stores the run. If that fails it says why, and sets `exit`.
  [[nodiscard]] std::optional<db::Entry> finish(Exit& exit);

 private:
  void stream(const db::Estimate& estimate);

  db::Store* store_;
  hil::ReplayRequest request_;
  hil::LiveRequest live_;
  std::optional<db::EntryId> calibration_;
  std::string stream_path_;
  int stream_ = -1;
  std::int64_t unstreamed_ = 0;
  std::optional<hil::LiveRun> run_;
};

}  // namespace rangerig::cli
