#include <fmt/core.h>

#include <algorithm>

#include "hil/emulators/uwb/module.h"

namespace rangerig::hil {
namespace {

std::string trek_fields(const Cycle& cycle, int slots, std::int64_t absent) {
  std::string text;
  for (int slot = 0; slot < slots; ++slot) {
    text += fmt::format("{:08x} ", static_cast<std::uint32_t>(cycle.counts_or(slot, 1000, absent)));
  }
  return text + fmt::format("{:04x} {:02x}", cycle.number & 0xFFFFU, cycle.number & 0xFFU);
}

std::string trek_lines(const Cycle& cycle) {
  return fmt::format("mc {0:02x} {1} {2:08x} t0:0\r\nmr {0:02x} {1} 40514051 t0:0\r\n",
                     cycle.mask(), trek_fields(cycle, 4, 0), cycle.clock_ms);
}

template <int Slots>
std::string clone_line(const Cycle& cycle) {
  const SlotRange* first = cycle.find(0);
  const double power_dbm = first != nullptr ? first->detail_or(db::Detail::rx_power, 0) : 0;
  return fmt::format("mc 00 {} {:08x} t0:0 {:04x}\r\n", trek_fields(cycle, Slots, -1),
                     cycle.clock_ms, std::llround(std::clamp(-100 * power_dbm, 0.0, 65535.0)));
}

}  // namespace

std::vector<Dialect> trek_dialects() {
  return {{"trek1000", 4, 4, 0, 1e6, numbered_anchor, "T0", make_streaming<trek_lines>},
          {"clone", 4, 4, 0.001, 1e6, numbered_anchor, "T0", make_streaming<clone_line<4>>},
          {"clone8", 8, 8, 0.001, 1e6, numbered_anchor, "T0", make_streaming<clone_line<8>>}};
}

}  // namespace rangerig::hil
