#pragma once

#include <cstdint>
#include <deque>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "db/recording.h"
#include "db/tracked.h"
#include "hil/emulators/playback.h"
#include "hil/emulators/uwb/module.h"
#include "hil/sim/random.h"

namespace rangerig::hil {

struct UwbEmulation {
  std::string protocol;
  Playback playback;
  std::filesystem::path link;  ///< For a server: where to link a new pseudo-terminal...
  std::string port;            ///< ...or else the port to serve on.
  std::string tag;             ///< Whose ranges are played; empty if the recording has one tag.
  double damage = 0;           ///< The share of frames that are damaged.
  std::uint64_t seed = 0;
  std::string dialect;  ///< Empty: the protocol's first that has room for the anchors.
  int baud = 0;         ///< 0: the protocol's.
  double clock_rate_error = 20e-6;
};

/// A module that plays a recording's ranges, seen from the far end of its wire. It has no clock:
/// the caller says what time it is. Frames come in pieces, paced by the baud rate.
class UwbEmulator {
 public:
  /// Throws an InputError if the recording cannot be played by such a module.
  explicit UwbEmulator(const UwbEmulation& emulation);

  void receive(std::string_view bytes, std::int64_t now_ns);

  /// The bytes that have come through since the last call.
  [[nodiscard]] std::string transmit(std::int64_t now_ns);

  /// When `transmit` may next have any; kNoTime if not without a request.
  [[nodiscard]] std::int64_t next_ns() const;

  /// The last range has been played, and there was time to fetch it.
  [[nodiscard]] bool finished(std::int64_t now_ns) const;

  /// From the recording's ids to those that a driver reports, unless it is told to name the tag.
  [[nodiscard]] const std::map<std::string, std::string>& ids() const { return ids_; }

  [[nodiscard]] std::string_view dialect() const { return dialect_.name; }
  [[nodiscard]] int baud() const { return baud_; }

 private:
  struct Piece {
    std::int64_t due_ns = 0;
    std::string bytes;
  };

  void assign_slots(const UwbEmulation& emulation);
  [[nodiscard]] SlotSurvey survey() const;
  void read_cycle();
  void measure_until(std::int64_t now_ns);
  void send(std::string frame, std::int64_t now_ns);
  void damage(std::string& frame);
  [[nodiscard]] std::size_t below(std::size_t limit);

  int baud_;
  db::Store store_;
  db::Recording recording_;
  std::optional<db::Cursor<db::Range>> ranges_;
  std::int64_t start_ns_;
  std::int64_t first_sample_ns_ = 0;
  double damage_;
  double clock_rate_error_;
  Random random_;

  db::Tracked tag_;
  Dialect dialect_;
  std::map<db::DeviceNumber, int> slots_;
  std::map<std::string, std::string> ids_;
  std::unique_ptr<Module> module_;

  Cycle cycle_;  ///< The next; it has no ranges after the last.
  std::deque<Piece> wire_;
  std::int64_t wire_free_ns_ = -db::kNoTime;
};

}  // namespace rangerig::hil
