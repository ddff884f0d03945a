#include "hil/emulators/uwb/module.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "daq/uwb/protocol.h"

namespace rangerig::hil {

// The table of protocols is the drivers': each has x_dialects() in modules/x.cpp.
#define PROTOCOL(name) std::vector<Dialect> name##_dialects();
#include "daq/uwb/protocols.inc"
#undef PROTOCOL

std::vector<Dialect> dialects_of(std::string_view protocol) {
  constexpr std::array kAll{
#define PROTOCOL(name) name##_dialects,
#include "daq/uwb/protocols.inc"
#undef PROTOCOL
  };
  return kAll.at(&daq::protocol_named(protocol) - daq::protocols().data())();
}

const SlotRange* Cycle::find(int slot) const {
  const auto found = std::ranges::find(ranges, slot, &SlotRange::slot);
  return found == ranges.end() ? nullptr : &*found;
}

std::uint32_t Cycle::mask() const {
  std::uint32_t bits = 0;
  for (const SlotRange& range : ranges) {
    bits |= range.slot < 32 ? 1U << static_cast<unsigned>(range.slot) : 0;
  }
  return bits;
}

std::int64_t Cycle::counts_or(int slot, double per_metre, std::int64_t absent) const {
  const SlotRange* range = find(slot);
  return range != nullptr ? range->counts(per_metre) : absent;
}

std::string numbered_anchor(int slot) { return fmt::format("A{}", slot); }

std::string pans_address(int slot) { return fmt::format("{:04X}", slot + 1); }

}  // namespace rangerig::hil
