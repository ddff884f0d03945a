#pragma once

#include <memory>
#include <string>
#include <vector>

#include "daq/device.h"
#include "daq/time/clock.h"
#include "daq/uwb/serial/port.h"

namespace rangerig::daq {

struct UwbConfig {
  std::string protocol;
  std::string port;
  int baud = 0;     ///< 0: the protocol's.
  std::string tag;  ///< The module's id where it does not say; "tag" if empty.
};

/// A ranging module on a serial port, named "PROTOCOL:PORT". Nothing is opened until `connect`.
/// It hands over every byte as a SerialChunk, and what those decode to; its events are of the
/// kinds damage, gap, fault, restart and notice. Throws an InputError for an unknown protocol.
[[nodiscard]] std::unique_ptr<Device> make_uwb_device(const UwbConfig& config, Clock& clock);

/// The same over any port.
[[nodiscard]] std::unique_ptr<Device> make_uwb_device(const UwbConfig& config, Clock& clock,
                                                      PortOpener open);

[[nodiscard]] std::vector<std::string> uwb_protocol_names();

}  // namespace rangerig::daq
