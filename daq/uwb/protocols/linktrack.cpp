// Nooploop LinkTrack: binary frames that begin with 55, little-endian, with an 8-bit sum.

#include <fmt/core.h>

#include "daq/uwb/decode/bytes.h"
#include "daq/uwb/protocol.h"

namespace rangerig::daq {
namespace {

/// A frame that lists the nodes in reach.
struct NodeLayout {
  std::size_t clock_at;
  std::size_t count_at;  ///< The blocks follow it.
  std::size_t block_size;
};
constexpr NodeLayout kNodeFrame2{102, 118, 13};
constexpr NodeLayout kNodeFrame3{6, 20, 7};

constexpr std::size_t kAnchorFrameSize = 896;
constexpr std::size_t kTagFrameSize = 128;
constexpr std::size_t kLongestNodeFrame = 2048;
constexpr std::uint32_t kLastRole = 6;

std::string node_id(std::uint32_t role, std::uint32_t number) {
  return fmt::format("{}{}", role == 1 ? 'A' : role == 2 ? 'T' : 'N', number);
}

/// 0 and -1 stand for no range.
RangeReading* add_node_range(std::string_view bytes, std::size_t at, const std::string& anchor,
                             Frame& frame) {
  const std::int32_t range_mm = as_signed(little_endian(bytes, at, 3), 3);
  return range_mm == 0 || range_mm == -1
             ? nullptr
             : &frame.add_range(frame.series, anchor, range_mm / 1000.0);
}

void begin_cycle(std::string own_id, std::uint32_t clock_ms, Frame& frame) {
  frame.kind = Frame::Kind::cycle;
  frame.series = std::move(own_id);
  frame.clock_ms = clock_ms != 0 ? std::optional(clock_ms) : std::nullopt;
}

void read_tag_frame(std::string_view bytes, Frame& frame) {
  begin_cycle(node_id(2, byte_at(bytes, 2)), little_endian(bytes, 108, 4), frame);
  for (std::uint32_t slot = 0; slot < 8; ++slot) {
    add_node_range(bytes, 22 + 3 * slot, node_id(1, slot), frame);
  }
}

bool read_node_frame(std::string_view bytes, const NodeLayout& layout, Frame& frame) {
  begin_cycle(node_id(byte_at(bytes, 4), byte_at(bytes, 5)),
              little_endian(bytes, layout.clock_at, 4), frame);
  for (std::size_t at = layout.count_at + 1; at + 1 < bytes.size(); at += layout.block_size) {
    if (byte_at(bytes, at) > kLastRole) {
      return false;
    }
    RangeReading* range =
        add_node_range(bytes, at + 2, node_id(byte_at(bytes, at), byte_at(bytes, at + 1)), frame);
    if (range != nullptr && byte_at(bytes, at + 5) != 0) {
      range->details.set(db::Detail::fp_power, byte_at(bytes, at + 5) / -2.0);
    }
    if (range != nullptr && byte_at(bytes, at + 6) != 0) {
      range->details.set(db::Detail::rx_power, byte_at(bytes, at + 6) / -2.0);
    }
  }
  return true;
}

class LinkTrackParser final : public Parser {
  Match match(std::string_view bytes, Frame& frame) override {
    if (byte_at(bytes, 0) != 0x55) {
      return kNoFrame;
    }
    if (bytes.size() < 5) {
      return kNeedMore;
    }
    const std::uint32_t type = byte_at(bytes, 1);
    if (type == 0) {
      return match_anchor_frame(bytes);
    }
    const std::size_t size = type == 1 ? kTagFrameSize : little_endian(bytes, 2, 2);
    if (type > 6 || size < 6 || size > kLongestNodeFrame) {
      return kNoFrame;
    }
    const NodeLayout* layout = type == 4 ? &kNodeFrame2 : type == 5 ? &kNodeFrame3 : nullptr;
    // The sum is weak, so the length must also agree with the count of nodes.
    if (layout != nullptr && !lengths_agree(bytes, size, *layout)) {
      return kNoFrame;
    }
    if (bytes.size() < size) {
      return kNeedMore;
    }
    bytes = bytes.substr(0, size);
    if (byte_sum(bytes.substr(0, size - 1)) != byte_at(bytes, size - 1) ||
        (layout != nullptr && !read_node_frame(bytes, *layout, frame))) {
      return kNoFrame;
    }
    if (type == 1) {
      read_tag_frame(bytes, frame);
    } else if (layout == nullptr) {
      frame = {.kind = Frame::Kind::cycle, .series = "unread"};
    }
    return {0, size};
  }

  /// As far as can be told yet.
  static bool lengths_agree(std::string_view bytes, std::size_t size, const NodeLayout& layout) {
    const std::size_t bare_size = layout.count_at + 2;
    return size >= bare_size &&
           (bytes.size() <= layout.count_at ||
            size == bare_size + layout.block_size * byte_at(bytes, layout.count_at));
  }

  /// It has no checksum. Its first block is a tag's, or else unused and marked FF.
  static Match match_anchor_frame(std::string_view bytes) {
    if (byte_at(bytes, 2) != 0xFF && byte_at(bytes, 3) != 2) {
      return kNoFrame;
    }
    if (bytes.size() < kAnchorFrameSize) {
      return kNeedMore;
    }
    return byte_at(bytes, kAnchorFrameSize - 1) == 0xEE ? Match{0, kAnchorFrameSize} : kNoFrame;
  }
};

}  // namespace

Protocol linktrack_protocol() {
  return {"linktrack",
          921600,
          make_as<Parser, LinkTrackParser>,
          make_as<Driver>,
          "check the module's supply, and in NAssistant that it sends tag_frame0, node_frame2 or "
          "node_frame3",
          "check that the anchors are on, and in NAssistant that the module sends tag_frame0, "
          "node_frame2 or node_frame3"};
}

}  // namespace rangerig::daq
