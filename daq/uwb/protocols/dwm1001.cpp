// The shell of a Decawave DWM1001 with PANS firmware: the streams les, lec and lep.

#include <fmt/core.h>

#include "daq/uwb/decode/scanner.h"
#include "daq/uwb/protocol.h"

namespace rangerig::daq {
namespace {

constexpr std::string_view kPrompt = "dwm> ";
constexpr std::string_view kBanner = "DWM1001 TWR Real Time Location System";
constexpr std::string_view kTlvRefusal = "\x40\x01\x01";

db::Vector3 scan_position(Scanner& line) {
  return {line.real(2), line.expect(",").real(2), line.expect(",").real(2)};
}

/// x,y,z,quality; the module's own solution is not kept.
void scan_fix(Scanner& line) {
  for (int axis = 0; axis < 3; ++axis) {
    if (!line.accept("nan") && !line.accept("-nan")) {
      line.real(2);
    }
    line.expect(",");
  }
  line.integer(0, 255);
}

bool read_lec(Scanner line, Frame& frame) {
  const int count = line.expect("DIST,").integer(0, 30);
  for (int index = 0; index < count && line.ok(); ++index) {
    line.expect(",AN").integer(index, index);
    const std::string id(line.expect(",").hex_digits(4, 4));
    frame.anchors.push_back({id, scan_position(line.expect(","))});
    frame.add_range("", id, line.expect(",").real(2));
  }
  if (line.accept(",POS,")) {
    scan_fix(line);
  }
  return line.done();
}

bool read_les(Scanner line, Frame& frame) {
  while (line.more() && !line.rest().starts_with("le_us=")) {
    const std::string id(line.hex_digits(4, 4));
    frame.anchors.push_back({id, scan_position(line.expect("["))});
    frame.add_range("", id, line.expect("]=").real(2));
    line.run_of(" ", line.more() ? 1 : 0, 8);
  }
  if (line.accept("le_us=")) {
    line.integer(0, 1'000'000'000);
    scan_fix(line.blanks().expect("est["));
    line.expect("]");
  }
  return line.done() && !frame.ranges.empty();
}

bool is_position(Scanner line) {
  line.expect("POS,");
  Scanner listener = line;
  listener.integer(0, 1000);
  listener.expect(",").hex_digits(4, 4);
  scan_fix(listener.expect(","));
  listener.expect(",x").hex(2, 2);
  scan_fix(line);
  return line.done() || listener.done();
}

bool is_shell_chatter(std::string_view text) {
  Scanner log(text);
  log.expect("[").real(3);
  return text == "lec" || text == "les" || text == "lep" || text == "quit" ||
         starts_with_any(text, {"Copyright", "License", "Compiled", "Help"}) ||
         log.expect(" ").ok();
}

class ShellParser final : public LineParser {
  Match match(std::string_view bytes, Frame& frame) override {
    // These two come without a line end, and count only before the next one.
    const std::string_view head = bytes.substr(0, 256);
    const std::string_view line = head.substr(0, std::min(head.find('\r'), head.find('\n')));
    const std::size_t prompt = line.find(kPrompt);
    const std::size_t refusal = line.find(kTlvRefusal);
    if (prompt == refusal) {
      return LineParser::match(bytes, frame);
    }
    frame.kind = Frame::Kind::reply;
    frame.reply = prompt < refusal ? kPrompt : kTlvRefusal;
    return {std::min(prompt, refusal), frame.reply.size()};
  }

  bool read_record(std::string_view text, bool whole, Frame& frame) override {
    const Scanner line(text);
    if (text.starts_with(kBanner)) {
      frame = {.kind = Frame::Kind::reply, .reply = std::string(kBanner)};
      return true;
    }
    if (text.starts_with("POS,")) {
      frame.kind = Frame::Kind::position;
      return is_position(line);
    }
    if (whole && is_shell_chatter(text)) {
      return true;
    }
    frame.kind = Frame::Kind::cycle;
    return text.starts_with("DIST,") ? read_lec(line, frame)
                                     : text.size() > 4 && text[4] == '[' && read_les(line, frame);
  }
};

/// `lec` toggles the stream, which outlives the program that began it, and an empty line repeats
/// the last command. So the driver listens first, and sends bare CRs only in pairs.
class ShellDriver final : public Driver {
 public:
  void start(Line& line) override {
    if (line.await(kListenNs, is_cycle)) {
      heard_ = true;
    } else {
      enter_shell(line);
      if (entered_ || line.counts().cycles == 0) {
        toggle(line);
      }
    }
    quiet_since_ns_ = toggled_ns_ = line.now_ns();
  }

  void poll(Line& line) override {
    bool was_reset = false;
    for (const Frame& frame : line.listen(kPollNs)) {
      was_reset = was_reset || frame.reply == kBanner;
      if (is_cycle(frame)) {
        heard_ = true;
        quiet_since_ns_ = line.now_ns();
      }
    }
    const std::int64_t now_ns = line.now_ns();
    if (was_reset) {
      line.note("restart", "the module had left its shell, as after a reset; starting it again");
      entered_ = true;
      toggle(line);
    } else if (!heard_ && !entered_ && now_ns - toggled_ns_ > kSlowestPeriodNs) {
      toggle(line);  // The stream may have been on, and slow, so that `lec` ended it.
    } else if (now_ns - quiet_since_ns_ > kKnockPeriodNs) {
      quiet_since_ns_ = now_ns;
      line.send("\r\r");  // Changes nothing in the shell, and enters it after a reset.
    }
  }

  void stop(Line& line) override {
    if (started_) {
      type(line, "lec\r");
      line.await(kListenNs, is_prompt);
    }
    if (entered_) {
      type(line, "quit\r");
    }
  }

 private:
  static constexpr std::int64_t kListenNs = 300 * kMillisecondNs;
  static constexpr std::int64_t kKnockPeriodNs = 3 * db::kSecondNs;
  static constexpr std::int64_t kSlowestPeriodNs = 12 * db::kSecondNs;
  static constexpr int kTries = 4;

  static bool is_prompt(const Frame& frame) { return frame.reply == kPrompt; }

  /// As a person would, so that the shell can echo each letter.
  static void type(Line& line, std::string_view command) {
    for (const char letter : command) {
      line.send({&letter, 1});
      if (letter != '\r') {
        line.await(3 * kMillisecondNs);
      }
    }
  }

  void toggle(Line& line) {
    type(line, "lec\r");
    started_ = true;
    quiet_since_ns_ = toggled_ns_ = line.now_ns();
  }

  void enter_shell(Line& line) {
    bool refused = false;
    for (int attempt = 0; attempt < kTries; ++attempt) {
      line.send("\r\r");
      if (line.await(db::kSecondNs, [&](const Frame& frame) {
            refused = refused || frame.reply == kTlvRefusal;
            entered_ = entered_ || frame.reply == kBanner;
            return is_prompt(frame);
          })) {
        return;
      }
    }
    throw db::SystemError(fmt::format(
        "the DWM1001's shell was not entered in {} tries: {}", kTries,
        refused ? "it answers 40 01 01, so it is still in its binary mode. Check that nothing "
                  "else writes to the port or turns CR into LF, or use the protocol dwm1001-tlv."
                : "no prompt came. Check its supply, that TX and RX are crossed, and that it runs "
                  "the PANS firmware."));
  }

  bool entered_ = false;  ///< The shell was opened here, so its stream was off.
  bool started_ = false;
  bool heard_ = false;
  std::int64_t quiet_since_ns_ = 0;
  std::int64_t toggled_ns_ = 0;
};

}  // namespace

Protocol dwm1001_protocol() {
  return {"dwm1001",
          115200,
          make_as<Parser, ShellParser>,
          make_as<Driver, ShellDriver>,
          "check that the anchors are on. A tag that lies still drops to its stationary rate; "
          "'aurs 1 1' in its shell keeps it at 10 Hz",
          "check that the anchors are on and in the tag's network"};
}

}  // namespace rangerig::daq
