#pragma once

#include <memory>
#include <string>

#include "daq/device.h"
#include "daq/time/clock.h"

namespace rangerig::daq {

struct ImuConfig {
  std::string transport;   ///< "ftdi" or "spidev"; "emulated" is made by hil::make_emulated_imu.
  std::string device;      ///< The bridge's serial number or BUS/ADDRESS, or /dev/spidevX.Y.
  std::string data_ready;  ///< For spidev: gpiochipN:LINE.
  double rate_hz = 819.2;
  double gyro_range_dps = 250;
  int filter_taps = 4;
};

/// An ADIS16445 or ADIS16448. Throws a db::InputError for bad settings; opens nothing until it is
/// connected. The clock must outlive it.
[[nodiscard]] std::unique_ptr<Device> make_imu_device(const ImuConfig& config, Clock& clock);

}  // namespace rangerig::daq
