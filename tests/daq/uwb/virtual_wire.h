#pragma once

#include <map>

#include "daq/uwb/uwb_device.h"
#include "tests/daq/uwb/decoding.h"

namespace rangerig::testing {

/// The shipped driver on virtual time. The far end is a UwbEmulator, or anything like one.
template <class FarEnd>
class VirtualWire {
 public:
  VirtualWire(const std::string& protocol, FarEnd& far_end)
      : far_end_(far_end),
        device(daq::make_uwb_device({.protocol = protocol, .port = "wire"}, clock,
                                    [this](int) { return std::make_unique<NearEnd>(*this); })) {}

  void connect() { device->connect(heard); }

  /// The message with which `connect` fails; empty if it does not.
  std::string refusal() {
    try {
      connect();
    } catch (const db::SystemError& error) {
      return error.what();
    }
    return "";
  }

  void poll_until(double time_s) {
    while (db::to_seconds(clock.now_ns()) < time_s) {
      device->poll(heard);
    }
  }

 private:
  class NearEnd final : public daq::Port {
   public:
    explicit NearEnd(VirtualWire& wire) : wire_(wire) {}

    std::string read(std::int64_t wait_ns) override {
      daq::Clock& time = wire_.clock;
      const std::int64_t deadline_ns = time.now_ns() + wait_ns;
      std::string bytes = wire_.far_end_.transmit(time.now_ns());
      while (bytes.empty() && time.now_ns() < deadline_ns) {
        time.sleep_ns(std::min(wire_.far_end_.next_ns(), deadline_ns) - time.now_ns());
        bytes = wire_.far_end_.transmit(time.now_ns());
      }
      return bytes;
    }

    bool write(std::string_view bytes) override {
      wire_.written.emplace_back(bytes);
      wire_.far_end_.receive(bytes, wire_.clock.now_ns());
      return true;
    }

   private:
    VirtualWire& wire_;
  };

  FarEnd& far_end_;

 public:
  daq::VirtualClock clock;
  Heard heard;
  std::vector<std::string> written;
  std::unique_ptr<daq::Device> device;
};

/// A module that says what a test tells it to.
struct ScriptedModule {
  std::function<std::string(std::string_view request)> answer;
  std::multimap<std::int64_t, std::string> due;

  void say(double time_s, std::string bytes) {
    due.emplace(db::to_nanoseconds(time_s), std::move(bytes));
  }

  void receive(std::string_view bytes, std::int64_t now_ns) {
    if (answer) {
      due.emplace(now_ns + daq::kMillisecondNs, answer(bytes));
    }
  }

  std::string transmit(std::int64_t now_ns) {
    std::string bytes;
    for (; next_ns() <= now_ns; due.erase(due.begin())) {
      bytes += due.begin()->second;
    }
    return bytes;
  }

  [[nodiscard]] std::int64_t next_ns() const {
    return due.empty() ? db::kNoTime : due.begin()->first;
  }
};

}  // namespace rangerig::testing
