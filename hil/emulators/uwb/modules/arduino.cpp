#include <fmt/core.h>

#include "hil/emulators/uwb/module.h"

namespace rangerig::hil {
namespace {

std::string short_address(int slot) { return fmt::format("{:X}", slot + 1); }

std::string from_lines(const Cycle& cycle) {
  std::string text;
  for (const SlotRange& range : cycle.ranges) {
    // As the library prints a power that it has not got.
    text +=
        fmt::format("from: {}\t Range: {:.2f} m\t RX power: {:.2f} dBm\r\n",
                    short_address(range.slot), range.range_m, range.details[db::Detail::rx_power]);
  }
  return text;
}

std::string links_line(const Cycle& cycle) {
  std::string links;
  for (const SlotRange& range : cycle.ranges) {
    links += fmt::format(R"({}{{"A":"{}","R":"{:.1f}"}})", links.empty() ? "" : ",",
                         short_address(range.slot), range.range_m);
  }
  return "{\"links\":[" + links + "]}\r\n";
}

std::string at_range_line(const Cycle& cycle) {
  std::string ranges;
  std::string powers;
  for (int slot = 0; slot < 8; ++slot) {
    const SlotRange* range = cycle.find(slot);
    const char* comma = slot > 0 ? "," : "";
    ranges += fmt::format("{}{}", comma, cycle.counts_or(slot, 100, 0));
    powers += fmt::format("{}{:.2f}", comma,
                          range != nullptr ? range->detail_or(db::Detail::rx_power, 0) : 0);
  }
  return fmt::format("AT+RANGE=tid:0,mask:{:02X},seq:{},range:({}),rssi:({})\r\n", cycle.mask(),
                     cycle.number & 0xFFU, ranges, powers);
}

}  // namespace

std::vector<Dialect> arduino_dialects() {
  return {{"ranging", 0xFFFF, 1, -327.67, 327.67, short_address, "", make_streaming<from_lines>},
          {"json", 0xFFFF, 16, -327.67, 327.67, short_address, "", make_streaming<links_line>},
          {"mauwb", 8, 8, 0.01, 1e4, numbered_anchor, "T0", make_streaming<at_range_line>}};
}

}  // namespace rangerig::hil
