#include "daq/uwb/ports.h"

#include <fmt/core.h>
#include <libserialport.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "daq/uwb/protocol.h"
#include "daq/uwb/serial/serial_port.h"
#include "db/base/text.h"

namespace rangerig::daq {
namespace {

constexpr std::int64_t kProbeListenNs = 1200 * kMillisecondNs;
constexpr std::size_t kEnoughToTell = 2048;

class NoSink final : public Sink {
 public:
  void add(Item /*item*/) override {}
};

std::string text_or_empty(const char* text) { return text != nullptr ? text : ""; }

std::string stable_path_of(const std::string& path) {
  std::error_code ignored;
  for (const auto& link : std::filesystem::directory_iterator("/dev/serial/by-id", ignored)) {
    if (std::filesystem::canonical(link.path(), ignored) == path) {
      return link.path().string();
    }
  }
  return "";
}

std::string overhear(Port& port, const Clock& clock) {
  std::string bytes;
  const std::int64_t deadline_ns = clock.now_ns() + kProbeListenNs;
  while (clock.now_ns() < deadline_ns && bytes.size() < kEnoughToTell) {
    bytes += port.read(deadline_ns - clock.now_ns());
  }
  return bytes;
}

/// The protocol whose measurements make up most of the bytes.
PortProbe recognise(const std::string& bytes, int baud) {
  PortProbe best;
  auto most_bytes = static_cast<std::int64_t>(bytes.size() / 8);
  for (const Protocol& protocol : protocols()) {
    std::int64_t covered = 0;
    std::set<std::string> anchors;
    for (const Frame& frame : protocol.make_parser()->feed(bytes)) {
      const bool measures = is_cycle(frame) || frame.kind == Frame::Kind::position;
      covered += measures ? frame.end - frame.begin : 0;
      for (const RangeReading& range : frame.ranges) {
        anchors.insert(range.anchor);
      }
    }
    if (covered > most_bytes) {
      most_bytes = covered;
      best = {std::string(protocol.name), baud,
              anchors.empty()
                  ? fmt::format("it streams frames with no ranges: {}", protocol.if_no_ranges)
                  : "it streams ranges to " + db::listed({anchors.begin(), anchors.end()})};
    }
  }
  return best;
}

}  // namespace

std::vector<PortInfo> list_serial_ports() {
  sp_port** found = nullptr;
  if (sp_list_ports(&found) != SP_OK) {
    return {};  // There is no /sys/class/tty, as in some containers.
  }
  const std::unique_ptr<sp_port*, void (*)(sp_port**)> owner(found, sp_free_port_list);
  std::vector<PortInfo> ports;
  for (sp_port** port = found; *port != nullptr; ++port) {
    const std::string path = text_or_empty(sp_get_port_name(*port));
    ports.push_back({path, text_or_empty(sp_get_port_description(*port)),
                     text_or_empty(sp_get_port_usb_serial(*port)), stable_path_of(path),
                     access_fault(path)});
  }
  std::ranges::sort(ports, db::id_less, &PortInfo::path);
  return ports;
}

PortProbe probe_port(const PortOpener& open, Clock& clock) {
  std::set<int> bauds;
  for (const Protocol& protocol : protocols()) {
    bauds.insert(protocol.baud);
  }
  std::size_t heard = 0;
  for (const int baud : bauds) {
    const std::string bytes = overhear(*open(baud), clock);
    if (PortProbe probe = recognise(bytes, baud); !probe.protocol.empty()) {
      return probe;
    }
    heard += bytes.size();
  }
  if (heard > 0) {  // What is talking is not spoken to: it may be anything.
    return {.verdict = "it sends bytes of no known protocol, or at an unusual baud rate"};
  }
  for (const Protocol& protocol : protocols()) {
    const std::unique_ptr<Port> port = open(protocol.baud);
    Decoder decoder(protocol.make_parser(), {});
    NoSink sink;
    Line line(*port, decoder, clock, sink);
    if (std::string verdict = protocol.make_driver()->identify(line); !verdict.empty()) {
      return {std::string(protocol.name), protocol.baud, std::move(verdict)};
    }
  }
  return {.verdict =
              "it is silent and answers no request: check the module's supply, that TX and RX are "
              "crossed, and that its anchors are on"};
}

PortProbe probe_port(const std::string& port, Clock& clock) {
  return probe_port([&](int baud) { return std::make_unique<SerialPort>(port, baud); }, clock);
}

}  // namespace rangerig::daq
