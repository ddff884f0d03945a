#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "daq/device.h"
#include "daq/recorder/queue.h"
#include "daq/recorder/watch.h"
#include "daq/time/clock.h"

namespace rangerig::daq {

struct RigDevice {
  std::unique_ptr<Device> driver;
  Expectation expected;
  std::size_t queue_bytes = 32 << 20;  ///< Nearly two minutes of the IMU at its full rate.
};

/// One device's way to the writer: it keeps the device connected, watches it, and queues what it
/// delivers. One thread calls `step` and `finish`; any may call the rest.
class Lane final : private Sink {
 public:
  /// `show` gets each event as it happens, and must not wait.
  Lane(RigDevice device, Clock& clock, std::function<void(const db::Event&)> show);

  /// One try to connect, one poll, or a short part of the pause between tries.
  void step();
  void finish();

  void take(std::vector<Item>& batch);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] DeviceStatus status() const;

  /// Absent until the first try to connect has ended; then empty, or why it failed.
  [[nodiscard]] std::optional<std::string> first_fault() const;

 private:
  void add(Item item) override;
  void enqueue(Item&& item);
  void connect();
  void poll();
  void fail(const std::string& cause);

  std::unique_ptr<Device> driver_;
  std::string name_;
  Clock* clock_;
  std::function<void(const db::Event&)> show_;
  bool connected_ = false;
  std::int64_t connected_ns_ = 0;
  std::int64_t retry_ns_ = 0;
  std::int64_t pause_ns_ = 0;

  mutable std::mutex mutex_;  ///< For all below. Never held over a wait.
  ItemQueue queue_;
  DeviceWatch watch_;
  std::int64_t dropped_samples_ = 0;
  bool overflowing_ = false;
  std::optional<std::string> first_fault_;
};

}  // namespace rangerig::daq
