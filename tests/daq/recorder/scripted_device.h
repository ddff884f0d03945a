#pragma once

#include <functional>
#include <string>
#include <vector>

#include "daq/device.h"
#include "daq/time/clock.h"

namespace rangerig::testing {

/// Ranges to anchors "1" and "2" in turn, each numbered in its value, with faults to order.
class ScriptedDevice final : public daq::Device {
 public:
  struct Script {
    bool plugged = true;
    bool silent = false;
    int anchors = 2;
    std::int64_t period_ns = 25'000'000;
    std::vector<std::int64_t> tries_ns;
    std::int64_t sent = 0;
  };

  ScriptedDevice(Script& script, daq::Clock& clock) : script_(&script), clock_(&clock) {}

  [[nodiscard]] std::string name() const override { return "scripted"; }

  void connect(daq::Sink& /*sink*/) override {
    script_->tries_ns.push_back(clock_->now_ns());
    check_cable();
    due_ns_ = clock_->now_ns();
  }

  void poll(daq::Sink& sink) override {
    check_cable();
    clock_->sleep_ns(10'000'000);
    for (; due_ns_ <= clock_->now_ns(); due_ns_ += script_->period_ns) {
      if (!script_->silent) {
        const std::int64_t number = script_->sent++;
        sink.add(daq::RangeReading{due_ns_, "T", std::to_string(1 + number % script_->anchors),
                                   static_cast<double>(number)});
      }
    }
  }

  void disconnect(daq::Sink& /*sink*/) noexcept override {}
  [[nodiscard]] std::string explain_silence() const override { return "no bytes arrive"; }

 private:
  void check_cable() const {
    if (!script_->plugged) {
      throw db::SystemError("the cable is out");
    }
  }

  Script* script_;
  daq::Clock* clock_;
  std::int64_t due_ns_ = 0;
};

}  // namespace rangerig::testing
