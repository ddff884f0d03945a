#pragma once

#include <gmock/gmock.h>

#include "daq/imu/imu_device.h"
#include "hil/sim/random.h"
#include "tests/daq/imu/rig/usb_bus.h"
#include "tests/daq/imu/rig/witness.h"

namespace rangerig::testing {

using Wire = hil::AdisEmulator::Condition::Wire;

inline constexpr std::int64_t kRigStartNs = 1'800'000'000 * db::kSecondNs;

/// The shipped driver and the real libftdi1, over an emulated FT232H and IMU in virtual time.
class BridgeRig : public ::testing::Test {
 protected:
  BridgeRig() {
    bus.delay_ns = [this] { return usb_delay_ns(); };
    attach({.sensed = clock_hand});
  }

  /// Takes the place of the bridge and the IMU.
  void attach(const hil::AdisEmulator::Options& options, std::size_t fifo_bytes = 1024) {
    device.reset();
    bus.devices.clear();
    bridge = &bus.attach("FT1", options, fifo_bytes);
    seen = {};
  }

  /// At least half a microframe, with a tail into the milliseconds.
  std::int64_t usb_delay_ns() {
    const double mean_ns = random.uniform() < 0.02 ? 1e6 : 60e3;
    return 60'000 - std::llround(mean_ns * std::log(random.uniform()));
  }

  void set_rate_error(double error) {
    part().condition().rate_error = error;
    seen.period_ns = 1e9 / config.rate_hz / (1 + error);
  }

  [[nodiscard]] std::string try_connect() {
    device.reset();
    device = daq::make_imu_device(config, clock);
    return connect_fault(*device, seen);
  }
  void connect() { ASSERT_EQ(try_connect(), ""); }

  void run(std::int64_t span_ms) { seen.poll_for(*device, clock, span_ms * kMsNs); }

  /// The message of the fault that ends the run; empty if there is none.
  [[nodiscard]] std::string run_to_fault(std::int64_t span_ms) {
    try {
      run(span_ms);
    } catch (const db::SystemError& error) {
      device->disconnect(seen);
      return error.what();
    }
    return "";
  }

  /// No sample lost unreported, every stamp right, and no rule of either chip broken.
  void expect_sound() {
    EXPECT_GT(seen.samples, 0);
    EXPECT_EQ(seen.reported, seen.missing);
    EXPECT_EQ(seen.disorder, 0);
    EXPECT_LT(seen.worst_error_ns, kMsNs);
    EXPECT_EQ(part().counts().total(), 0);
    EXPECT_EQ(bridge->chip.counts().glitches, 0);
    EXPECT_EQ(bridge->chip.counts().unsupported, 0);
    EXPECT_EQ(bridge->chip.counts().full_replies, 0);
  }

  [[nodiscard]] hil::AdisEmulator& part() const { return bridge->part; }

  daq::VirtualClock clock{kRigStartNs};
  hil::Random random{1, "usb"};
  UsbBus bus{clock};
  libusb_device* bridge = nullptr;
  daq::ImuConfig config{.transport = "ftdi", .device = "FT1"};
  Witness seen;
  std::unique_ptr<daq::Device> device;
};

}  // namespace rangerig::testing
