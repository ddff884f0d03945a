#include <fmt/core.h>

#include "daq/imu/bridges.h"
#include "daq/rig.h"
#include "daq/uwb/ports.h"
#include "db/base/json.h"
#include "db/base/text.h"
#include "tools/cli/command.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {
namespace {

void print_devices(const char* heading, const db::Json& devices,
                   const std::vector<std::string>& columns) {
  fmt::print("{}{}\n", heading, devices.empty() ? ": none" : "");
  TextTable table("l");
  for (const db::Json& device : devices) {
    std::vector<std::string> cells;
    cells.reserve(columns.size());
    for (const std::string& column : columns) {
      cells.push_back(device[column]);
    }
    table.add(cells);
  }
  table.print();
  for (const db::Json& device : devices) {
    if (const std::string fault = device["access_fault"]; !fault.empty()) {
      fmt::print("  {}: {}\n", db::printable(device[columns[0]].get<std::string>()),
                 db::printable(fault));
    }
  }
}

void list_devices(bool json) {
  db::Json ports = db::Json::array();
  for (const daq::PortInfo& port : daq::list_serial_ports()) {
    ports.push_back({{"path", port.path},
                     {"description", port.description},
                     {"serial_number", port.serial_number},
                     {"stable_path", port.stable_path},
                     {"access_fault", port.access_fault}});
  }
  db::Json bridges = db::Json::array();
  for (const daq::BridgeInfo& bridge : daq::list_bridges()) {
    bridges.push_back({{"serial_number", bridge.serial_number},
                       {"description", bridge.description},
                       {"usb_id", bridge.usb_id},
                       {"access_fault", bridge.access_fault}});
  }
  if (json) {
    fmt::print("{}\n", db::json_text({{"ports", ports}, {"bridges", bridges}}));
    return;
  }
  print_devices("Serial ports", ports, {"path", "description", "stable_path"});
  print_devices("FTDI bridges", bridges, {"serial_number", "usb_id", "description"});
}

void probe_imu_at(const std::string& where, const Arguments& arguments) {
  daq::ImuConfig config{.data_ready = arguments.value("data-ready").value_or("")};
  daq::parse_imu(where, config);
  daq::HostClock clock;
  db::Json json{{"device", where}};
  TextTable table("l");
  for (const daq::Property& property : daq::probe_imu(config, clock)) {
    json[property.key] = property.value;
    table.add({property.key, property.value});
  }
  if (arguments.json()) {
    fmt::print("{}\n", db::json_text(json));
  } else {
    table.print("");
  }
}

Exit probe_module_at(const std::string& port, bool json) {
  daq::HostClock clock;
  const daq::PortProbe probe = daq::probe_port(port, clock);
  db::Json result{{"device", port}, {"verdict", probe.verdict}};
  std::string text = db::printable(probe.verdict);
  if (!probe.protocol.empty()) {
    result.update({{"protocol", probe.protocol}, {"baud", probe.baud}});
    text += "\n  rangerig record NAME --uwb " +
            db::shell_word(fmt::format("{}:{}@{}", probe.protocol, port, probe.baud));
  }
  fmt::print("{}\n", json ? db::json_text(result) : text);
  return probe.protocol.empty() ? Exit::system_failed : Exit::done;
}

Exit run_devices(const Arguments& arguments) {
  const std::optional<std::string> where = arguments.value("probe");
  if (!where) {
    list_devices(arguments.json());
    return Exit::done;
  }
  const std::string first = where->substr(0, where->find(':'));
  if (first != "ftdi" && first != "spidev") {
    return probe_module_at(*where, arguments.json());
  }
  probe_imu_at(*where, arguments);
  return Exit::done;
}

}  // namespace

Command devices_command() {
  return {"devices",
          "List serial ports and FTDI bridges, or probe one without changing it",
          "",
          {{"probe", "DEVICE", "A serial port, ftdi[:SERIAL] or spidev:/dev/spidevX.Y"},
           {"data-ready", "CHIP:LINE", "The GPIO line for spidev, such as gpiochip0:25"}},
          "--probe /dev/ttyACM0",
          run_devices};
}

}  // namespace rangerig::cli
