// The sketches of the arduino-dw1000 library, and Makerfabs' JSON and AT+RANGE reports.

#include <fmt/core.h>

#include <map>

#include "daq/uwb/decode/bytes.h"
#include "daq/uwb/decode/scanner.h"
#include "daq/uwb/protocol.h"
#include "db/base/text.h"

namespace rangerig::daq {
namespace {

/// As the library prints it: upper case, without padding.
std::string scan_address(Scanner& line) {
  line.blanks().accept("0x");
  return fmt::format("{:X}", line.hex(1, 4));
}

/// Range: R m [RX power: P dBm] [Sampling: F Hz]
bool read_range_fields(Scanner line, const std::string& peer, Frame& frame) {
  RangeReading& range = frame.add_range("", peer, line.blanks().expect("Range:").blanks().real(1));
  line.blanks().expect("m");
  for (const auto& [label, detail] : {std::pair{"RX power:", db::Detail::rx_power},
                                      std::pair{"FP power:", db::Detail::fp_power}}) {
    if (line.blanks().accept(label)) {
      // The library prints these for a power that it cannot work out.
      if (!line.blanks().accept("nan") && !line.accept("inf") && !line.accept("ovf")) {
        range.details.set(detail, line.real());
      }
      line.blanks().expect("dBm");
    }
  }
  if (line.blanks().accept("Sampling:")) {
    line.blanks().real();
    line.blanks().expect("Hz");
  }
  frame.series = peer;
  return line.done();
}

/// ADDRESS,R
bool read_pair(Scanner line, Frame& frame) {
  frame.series = scan_address(line);
  frame.add_range("", frame.series, line.expect(",").blanks().real(2));
  return line.done();
}

/// {"links":[{"A":"1782","R":"1.0"}]}
bool read_links(Scanner line, Frame& frame) {
  const auto expect_all = [&](std::initializer_list<std::string_view> tokens) {
    for (const std::string_view token : tokens) {
      line.blanks().expect(token);
    }
  };
  expect_all({"{", "\"links\"", ":", "["});
  while (line.ok() && !line.blanks().accept("]")) {
    expect_all({"{", "\"A\"", ":", "\""});
    const std::string peer = scan_address(line);
    expect_all({"\"", ",", "\"R\"", ":", "\""});
    frame.add_range("", peer, line.real());
    expect_all({"\"", "}"});
    line.blanks().accept(",");
  }
  expect_all({"}"});
  return line.done();
}

/// AT+RANGE=tid:1,mask:04,seq:63,range:(...)[,rssi:(...)][,ancid:(...)]
bool read_at_range(Scanner line, Frame& frame) {
  frame.series = fmt::format("T{}", line.expect("AT+RANGE=tid:").integer(0, 65535));
  const std::uint32_t mask = line.expect(",mask:").hex(1, 2);
  frame.sequence = static_cast<std::uint8_t>(line.expect(",seq:").integer(0, 1'000'000'000));
  std::map<std::string_view, std::vector<double>> lists;
  while (line.accept(",")) {
    std::vector<double>& list = lists[line.run_of("abcdefghijklmnopqrstuvwxyz", 1, 16)];
    line.expect(":(");
    do {
      list.push_back(line.real());
    } while (line.accept(","));
    line.expect(")").require(list.size() == 8);
  }
  if (!line.done() || !lists.contains("range")) {
    return false;
  }
  for (std::size_t slot = 0; slot < 8; ++slot) {
    const double anchor =
        lists.contains("ancid") ? lists["ancid"][slot] : static_cast<double>(slot);
    if (has_bit(mask, slot) && lists["range"][slot] > 0 && anchor >= 0) {
      RangeReading& range =
          frame.add_range(frame.series, fmt::format("A{}", anchor), lists["range"][slot] / 100);
      if (lists.contains("rssi") && lists["rssi"][slot] != 0) {
        range.details.set(db::Detail::rx_power, lists["rssi"][slot]);
      }
    }
  }
  return true;
}

bool read_sketch_message(std::string_view text, Frame& frame) {
  constexpr std::string_view kAddress = "device address:";
  if (text.starts_with(kAddress)) {
    frame.properties = {{"address", db::printable(db::trimmed(text.substr(kAddress.size())))}};
  } else if (text == "### TAG ###" || text == "### ANCHOR ###") {
    frame.properties = {{"role", db::lowered(text.substr(4, text.size() - 8))}};
    frame.event = {.kind = "restart", .message = "the sketch has started"};
  } else if (starts_with_any(text, {"ranging init;", "blink;", "delete inactive device:"})) {
    frame.event = {.kind = "notice", .message = "the module says: " + db::printable(text)};
  } else {
    return text == "Not found" || text == "OK";
  }
  return text.find("from:") == std::string_view::npos;  // Unless its line end was lost.
}

class ArduinoParser final : public LineParser {
  bool read_record(std::string_view text, bool whole, Frame& frame) override {
    Scanner line(text);
    if (whole && read_sketch_message(text, frame)) {
      return true;
    }
    frame = {.kind = Frame::Kind::cycle};
    if (line.accept("from:")) {
      const std::string peer = scan_address(line);
      const bool sound = read_range_fields(line, peer, frame);
      names_peers_ = names_peers_ || sound;
      return sound;
    }
    if (text.starts_with("AT+")) {
      return read_at_range(line, frame);
    }
    if (text.starts_with("{")) {
      const bool sound = read_links(line, frame);
      if (names_peers_) {  // It holds smoothed copies of the `from:` lines.
        frame.ranges.clear();
      }
      return sound;
    }
    // The short forms are also what is left of a damaged line.
    if (!whole || names_peers_) {
      return false;
    }
    return text.starts_with("Range:") ? read_range_fields(line, "peer", frame)
                                      : read_pair(line, frame);
  }

  bool names_peers_ = false;
};

}  // namespace

Protocol arduino_protocol() {
  return {"arduino",
          115200,
          make_as<Parser, ArduinoParser>,
          make_as<Driver>,
          "the sketch prints nothing while no peer is in reach; after a loss at the edge of range, "
          "restart the anchor",
          "check that the anchors are on, and the chip-select pin in the sketch"};
}

}  // namespace rangerig::daq
