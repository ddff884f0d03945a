#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "daq/recorder/lane.h"
#include "daq/rig.h"
#include "db/base/scratch.h"
#include "db/recording.h"
#include "hil/emulators/playback.h"

namespace rangerig::hil {

class UwbServer;

/// The drivers of a rig, with an emulator below each that asks for one. It must outlive them.
class Bench {
 public:
  /// `rig.play` is looked for in `store`.
  Bench(const daq::Rig& rig, const std::filesystem::path& store, daq::Clock& clock);
  ~Bench();
  Bench(const Bench&) = delete;
  Bench& operator=(const Bench&) = delete;

  [[nodiscard]] std::vector<daq::RigDevice> take_devices() { return std::move(devices_); }

  /// All devices are emulated, and have played their recording to its end.
  [[nodiscard]] bool played_out() const;

  /// Gives a recording the survey and tape track of the one that is played, where it has none.
  void copy_site(db::Store& store, const db::Entry& recording) const;

  /// The same for the truth, moving anchors and marks up to now, with `shift_ns` added to times.
  void copy_references(db::Store& store, const db::Entry& recording, std::int64_t shift_ns) const;

 private:
  void choose_playback(const daq::Rig& rig, const std::filesystem::path& store);
  void add_module(daq::UwbConfig config, double lowest_hz);
  [[nodiscard]] std::string reported_id(const std::string& id) const;

  daq::Clock* clock_;
  std::optional<db::ScratchFolder> scratch_;
  Playback playback_;
  std::unique_ptr<db::Store> played_store_;
  std::optional<db::Recording> played_;  ///< Absent if nothing is emulated, or it lies at rest.
  db::Extent played_extent_;
  bool all_emulated_ = true;
  std::map<std::string, std::string> ids_;  ///< From the played recording's to the modules'.
  std::vector<std::unique_ptr<UwbServer>> servers_;
  std::vector<daq::RigDevice> devices_;
};

}  // namespace rangerig::hil
