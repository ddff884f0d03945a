// The binary interface of a Decawave DWM1001 with PANS firmware: items of type, length and value.

#include <fmt/core.h>

#include <array>

#include "daq/uwb/decode/bytes.h"
#include "daq/uwb/protocol.h"

namespace rangerig::daq {
namespace {

constexpr std::uint32_t kStatusItem = 0x40;
constexpr std::uint32_t kPositionItem = 0x41;
constexpr std::uint32_t kPeersItem = 0x48;    // From an anchor.
constexpr std::uint32_t kAnchorsItem = 0x49;  // From a tag.
constexpr std::string_view kLocationRequest{"\x0C\x00", 2};
constexpr std::array<std::string_view, 6> kStatusNames{
    "ok",           "unknown command or broken frame", "internal error", "bad parameter", "busy",
    "not permitted"};

/// There is no checksum, so whatever has bounds is held to them.
class TlvParser final : public Parser {
  Match match(std::string_view bytes, Frame& frame) override {
    const std::uint32_t type = byte_at(bytes, 0);
    if (type != kStatusItem && type != kPositionItem && type != kPeersItem &&
        type != kAnchorsItem) {
      return kNoFrame;
    }
    if (bytes.size() < 3) {
      return kNeedMore;
    }
    const std::size_t size = 2 + byte_at(bytes, 1);
    const std::size_t entry_size = type == kAnchorsItem ? 20 : 13;
    const std::size_t list_size = 3 + entry_size * byte_at(bytes, 2);
    if (size != (type == kStatusItem ? 3 : type == kPositionItem ? 15 : list_size)) {
      return kNoFrame;
    }
    if (bytes.size() < size) {
      return kNeedMore;
    }
    const std::string_view item = bytes.substr(0, size);
    const bool sound = type == kStatusItem     ? read_status(item, frame)
                       : type == kPositionItem ? byte_at(item, 14) <= 100
                                               : read_list(item, entry_size, frame);
    return sound ? Match{0, size} : kNoFrame;
  }

  void rewind() override {
    last_list_.clear();
    statuses_seen_ = 0;
  }

  bool read_status(std::string_view item, Frame& frame) {
    const std::uint32_t status = byte_at(item, 2);
    if (status >= kStatusNames.size()) {
      return false;
    }
    frame.kind = Frame::Kind::reply;
    frame.reply = kStatusNames[status];
    if (status != 0 && !has_bit(statuses_seen_, status)) {
      frame.event = {.kind = "fault", .message = "the module answers: " + frame.reply};
    }
    statuses_seen_ |= 1U << status;
    return true;
  }

  bool read_list(std::string_view item, std::size_t entry_size, Frame& frame) {
    const bool of_anchors = entry_size == 20;
    for (std::size_t at = 3; at < item.size(); at += entry_size) {
      // A 64-bit address ends in the 16 bits by which the shell names the node.
      const std::string id = fmt::format("{:04X}", little_endian(item, at, 2));
      const std::size_t range_at = at + (of_anchors ? 2 : 8);
      const auto metres = [&](std::size_t offset) {
        return as_signed(little_endian(item, range_at + offset, 4), 4) / 1000.0;
      };
      const std::uint32_t quality = byte_at(item, range_at + 4);
      if (quality > 100 || std::abs(metres(0)) > 10'000 ||
          (of_anchors && byte_at(item, at + 19) > 100)) {
        return false;
      }
      frame.add_range("", id, metres(0)).details.set(db::Detail::quality, quality);
      if (of_anchors) {
        frame.anchors.push_back({id, {metres(5), metres(9), metres(13)}});
      }
    }
    frame.kind = Frame::Kind::cycle;
    if (item == last_list_) {  // The module gives its last result until it has a new one.
      frame = {};
    }
    last_list_ = item;
    return true;
  }

  std::string last_list_;
  std::uint32_t statuses_seen_ = 0;
};

class TlvDriver final : public Driver {
 public:
  void start(Line& line) override {
    for (int attempt = 0; attempt < 5; ++attempt) {
      if (answers(line)) {
        return;
      }
      if (attempt == 2) {
        line.send("\rquit\r");  // It may have been left in its shell.
        line.await(kReplyNs);
      }
    }
    throw db::SystemError(
        "the DWM1001 does not answer a request for its location. Check its supply, that TX and RX "
        "are crossed, and that it runs the PANS firmware.");
  }

  void poll(Line& line) override {
    const std::int64_t now_ns = line.now_ns();
    if (now_ns >= ask_at_ns_) {
      line.send(kLocationRequest);
      ask_at_ns_ = now_ns + kReplyNs;
    }
    const std::int64_t bytes_before = line.counts().bytes;
    line.listen(std::min(kPollNs, ask_at_ns_ - now_ns));
    if (line.counts().bytes > bytes_before) {
      ask_at_ns_ = line.now_ns() + kRestNs;
    }
  }

  std::string identify(Line& line) override {
    return answers(line) ? "a DWM1001 in its binary mode; the protocol dwm1001 suits it too" : "";
  }

 private:
  static constexpr std::int64_t kReplyNs = 250 * kMillisecondNs;
  static constexpr std::int64_t kRestNs = 20 * kMillisecondNs;  // Outlasts an adapter's latency.

  /// A sleeping module loses the first byte, and refuses the rest.
  static bool answers(Line& line) {
    const auto is_ok = [](const Frame& frame) { return frame.reply == kStatusNames[0]; };
    return line.ask(kLocationRequest, kReplyNs, is_ok) ||
           line.ask(kLocationRequest, kReplyNs, is_ok);
  }

  std::int64_t ask_at_ns_ = -db::kNoTime;
};

}  // namespace

Protocol dwm1001_tlv_protocol() {
  return {"dwm1001-tlv",
          115200,
          make_as<Parser, TlvParser>,
          make_as<Driver, TlvDriver>,
          "the module has stopped answering; check its supply",
          "check that the anchors are on and in the tag's network. A tag that lies still drops to "
          "its stationary rate; 'aurs 1 1' in its shell keeps it at 10 Hz"};
}

}  // namespace rangerig::daq
