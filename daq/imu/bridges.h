#pragma once

#include <string>
#include <vector>

#include "daq/imu/imu_device.h"

namespace rangerig::daq {

/// An FTDI chip that can speak SPI.
struct BridgeInfo {
  std::string serial_number;  ///< BUS/ADDRESS if it has none, or it cannot be read.
  std::string description;
  std::string usb_id;        ///< Such as "0403:6014".
  std::string access_fault;  ///< Empty if it can be opened.
};

/// Takes no bridge from its user. Empty where there is no USB.
[[nodiscard]] std::vector<BridgeInfo> list_bridges();

/// Reads the part's identity and settings and writes nothing to it. A db::SystemError says which
/// wire to check.
[[nodiscard]] std::vector<Property> probe_imu(const ImuConfig& config, Clock& clock);

}  // namespace rangerig::daq
