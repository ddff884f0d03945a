#include <algorithm>

#include "daq/uwb/decode/bytes.h"
#include "hil/emulators/uwb/module.h"

namespace rangerig::hil {
namespace {

constexpr char kAnchorRole = 1;
constexpr char kTagRole = 2;
constexpr int kSupplyMv = 4950;

void put(std::string& frame, std::size_t at, std::int64_t value, std::size_t size) {
  std::string field;
  daq::append_little_endian(field, value, size);
  frame.replace(at, size, field);
}

std::string with_sum(const std::string& frame) {
  return frame + static_cast<char>(daq::byte_sum(frame));
}

std::string tag_frame0(const Cycle& cycle) {
  std::string frame{'\x55', '\x01', 0, kTagRole};
  frame.resize(127);
  for (const SlotRange& range : cycle.ranges) {
    put(frame, 22 + 3 * range.slot, range.counts(1000), 3);
  }
  put(frame, 108, cycle.clock_ms, 4);
  put(frame, 112, cycle.clock_ms, 4);
  put(frame, 120, kSupplyMv, 2);
  return with_sum(frame);
}

template <bool Long>
std::string node_frame(const Cycle& cycle) {
  std::string frame{'\x55', Long ? '\x04' : '\x05', 0, 0, kTagRole, 0};
  frame.resize(Long ? 118 : 20);
  put(frame, 6, cycle.clock_ms, 4);
  put(frame, Long ? 102 : 10, cycle.clock_ms, 4);
  put(frame, frame.size() - 2, kSupplyMv, 2);
  frame += static_cast<char>(cycle.ranges.size());
  for (const SlotRange& range : cycle.ranges) {
    frame += {kAnchorRole, static_cast<char>(range.slot)};
    daq::append_little_endian(frame, range.counts(1000), 3);
    for (const db::Detail power : {db::Detail::fp_power, db::Detail::rx_power}) {
      frame +=
          static_cast<char>(std::lround(std::clamp(-2 * range.detail_or(power, 0), 0.0, 255.0)));
    }
    frame.append(Long ? 6 : 0, '\0');
  }
  put(frame, 2, static_cast<std::int64_t>(frame.size()) + 1, 2);
  return with_sum(frame);
}

}  // namespace

std::vector<Dialect> linktrack_dialects() {
  return {{"node_frame3", 255, 16, 0.001, 8000, numbered_anchor, "T0",
           make_streaming<node_frame<false>>},
          {"node_frame2", 255, 16, 0.001, 8000, numbered_anchor, "T0",
           make_streaming<node_frame<true>>},
          {"tag_frame0", 8, 8, 0.001, 8000, numbered_anchor, "T0", make_streaming<tag_frame0>}};
}

}  // namespace rangerig::hil
