#pragma once

#include <string>
#include <vector>

#include "daq/time/clock.h"
#include "daq/uwb/serial/port.h"

namespace rangerig::daq {

struct PortInfo {
  std::string path;
  std::string description;
  std::string serial_number;
  std::string stable_path;   ///< Its link in /dev/serial/by-id, which survives replugging.
  std::string access_fault;  ///< Empty if it can be opened.
};

/// Opens none of them.
[[nodiscard]] std::vector<PortInfo> list_serial_ports();

struct PortProbe {
  std::string protocol;  ///< Empty if none was recognised.
  int baud = 0;
  std::string verdict;
};

/// Listens at each protocol's baud rate, and to a silent port sends requests that only read. It
/// takes up to six seconds. Throws a db::SystemError if the port cannot be opened.
[[nodiscard]] PortProbe probe_port(const std::string& port, Clock& clock);
[[nodiscard]] PortProbe probe_port(const PortOpener& open, Clock& clock);

}  // namespace rangerig::daq
