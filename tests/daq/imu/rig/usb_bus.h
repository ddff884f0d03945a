#pragma once

#include <functional>
#include <list>
#include <string>

#include "daq/time/clock.h"
#include "hil/emulators/imu/ft232h_emulator.h"

/// A bridge with its IMU, as libusb hands it out. It serves as its own handle.
struct libusb_device {  // NOLINT(readability-identifier-naming)
  libusb_device(std::string serial, rangerig::hil::AdisEmulator::Options options,
                std::int64_t now_ns, std::size_t fifo_bytes)
      : serial_number(std::move(serial)),
        part(std::move(options), now_ns),
        chip(part, fifo_bytes) {}

  std::string serial_number;
  rangerig::hil::AdisEmulator part;
  rangerig::hil::Ft232hEmulator chip;
  std::uint8_t address = 0;
  std::uint16_t product = 0x6014;
  std::uint16_t release = 0x0900;
  std::uint16_t packet_bytes = 512;
  bool plugged = true;
  bool permitted = true;
  bool claimed = false;
  bool ever_claimed = false;
  int open_handles = 0;
};

namespace rangerig::testing {

/// While one exists, the real libftdi1 finds these bridges and no others: the program that links
/// this file has its own libusb functions.
class UsbBus {
 public:
  explicit UsbBus(daq::Clock& bus_clock);
  ~UsbBus();
  UsbBus(const UsbBus&) = delete;
  UsbBus& operator=(const UsbBus&) = delete;

  libusb_device& attach(const std::string& serial_number, hil::AdisEmulator::Options options = {},
                        std::size_t fifo_bytes = 1024);

  daq::Clock* clock;
  std::list<libusb_device> devices;
  bool works = true;

  /// How long the host takes, before and again after each bulk transfer.
  std::function<std::int64_t()> delay_ns = [] { return 0; };

  /// The most data bytes that the next read gives; the rest waits. Nothing is held back if empty.
  std::function<std::size_t()> read_limit;
  std::deque<std::uint8_t> held_back;

  /// Runs the emulators' part of a transfer, so that a benchmark can time it.
  std::function<void(const std::function<void()>&)> emulate = [](const auto& work) { work(); };
};

}  // namespace rangerig::testing
