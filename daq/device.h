#pragma once

#include <cstdint>
#include <string>
#include <variant>

#include "db/base/error.h"
#include "db/records.h"

/// What the recorder asks of a driver, and what a driver hands back.
namespace rangerig::daq {

/// A range whose ends are still ids. Its details hold the arrival's lag behind `time_ns`.
struct RangeReading {
  std::int64_t time_ns = db::kNoTime;  ///< When it was measured.
  std::string tag;
  std::string anchor;
  double range_m = 0;
  db::Details details;
};

/// A fact about a device, such as its serial number or a setting that was read back.
struct Property {
  std::string key;
  std::string value;
};

/// An ImuScale comes before the counts that it scales. An Anchor is a position that a module
/// reports; it and a Property are sent when they are new or have changed. An Event's `source` is
/// filled in by the recorder; its kinds are listed in docs/reference/recorder.md.
using Item = std::variant<db::ImuCounts, db::ImuScale, RangeReading, db::SerialChunk, db::Anchor,
                          db::Event, Property>;

class Sink {
 public:
  virtual ~Sink() = default;

  /// Never waits for the disk.
  virtual void add(Item item) = 0;
};

/// A driver with its transport, used by one thread. The recorder calls `connect`, then `poll` over
/// and over, then `disconnect`. After a db::SystemError from either it disconnects, and begins
/// again with back-off; the outage, stalls and low rates are the recorder's to report.
class Device {
 public:
  virtual ~Device() = default;

  /// Such as "dwm1001:/dev/ttyACM0".
  [[nodiscard]] virtual std::string name() const = 0;

  /// Opens, identifies and starts the device within a few seconds, or throws a db::SystemError
  /// that says what to check.
  virtual void connect(Sink& sink) = 0;

  /// Waits for data, for 50 ms at most, and hands over all that has arrived.
  virtual void poll(Sink& sink) = 0;

  /// Hands over what is still under way, stops the stream if it can, and closes. Never throws.
  virtual void disconnect(Sink& sink) noexcept = 0;

  /// Why no samples come although the link is up, such as "frames arrive, but hold no ranges".
  [[nodiscard]] virtual std::string explain_silence() const = 0;
};

}  // namespace rangerig::daq
