#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "daq/device.h"

namespace rangerig::daq {

struct LinkStatus {
  double range_m = 0;
  std::int64_t heard_ns = 0;
  bool silent = false;
};

struct DeviceStatus {
  enum class State : std::uint8_t { connecting, streaming, stalled, disconnected };

  std::string name;
  State state = State::connecting;
  double rate_hz = 0;  ///< Of samples, over the last second or more.
  std::int64_t samples = 0;
  std::int64_t lost_samples = 0;
  std::map<std::pair<std::string, std::string>, LinkStatus> links;  ///< By tag and anchor.
};

[[nodiscard]] std::string_view name_of(DeviceStatus::State state);

/// What a healthy device does.
struct Expectation {
  double rate_hz = 0;     ///< Of samples. If 0, it is learnt from the best stretch so far.
  double lowest_hz = 1;   ///< A lower rate is always reported.
  double stall_s = 2;     ///< Silence for this long is a stall.
  double restart_s = 15;  ///< After this long, the device is opened again.
};

/// Follows one device's samples, and raises the events that no driver can: stalls, outages, low
/// rates and anchors that fall silent. It has no clock and no thread.
class DeviceWatch {
 public:
  using Raise = std::function<void(db::Event)>;

  DeviceWatch(std::string name, const Expectation& expected, Raise raise);

  void connected(std::int64_t now_ns);
  void disconnected(std::int64_t now_ns, const std::string& cause);

  /// Before the item is queued, so that the gap which it ends stands ahead of it.
  void see(const Item& item, std::int64_t now_ns);

  /// After each poll. True if the silence has lasted so long that the device should be restarted.
  bool check(std::int64_t now_ns, const std::function<std::string()>& explain_silence);

  /// Stores an outage that never ended.
  void finish(std::int64_t now_ns);

  [[nodiscard]] const DeviceStatus& status() const { return status_; }

 private:
  struct Window {
    std::int64_t from_ns = 0;
    std::int64_t samples_before = 0;
  };

  void raise(std::int64_t time_ns, const char* kind, std::string message) const;
  void close_outage(std::int64_t end_ns, const char* ending);
  void see_range(const RangeReading& range, std::int64_t now_ns);
  void check_rate(std::int64_t now_ns);
  void check_links(std::int64_t now_ns);

  /// The window's rate once it has lasted `span_s`, which starts it anew; else absent.
  double close(Window& window, std::int64_t now_ns, double span_s) const;

  Expectation expected_;
  Raise raise_;
  DeviceStatus status_;
  std::int64_t connected_ns_ = 0;
  std::int64_t heard_ns_ = 0;
  std::int64_t last_sample_ns_ = db::kNoTime;
  bool in_outage_ = false;
  std::int64_t lost_before_outage_ = 0;
  std::string last_cause_;
  Window shown_;
  Window judged_;
  double usual_hz_ = 0;
  double best_hz_ = 0;
  bool rate_is_low_ = false;
};

}  // namespace rangerig::daq
