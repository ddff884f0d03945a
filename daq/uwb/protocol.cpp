#include "daq/uwb/protocol.h"

#include <fmt/core.h>

#include <algorithm>

#include "daq/uwb/uwb_device.h"
#include "db/base/text.h"

namespace rangerig::daq {

#define PROTOCOL(name) Protocol name##_protocol();
#include "daq/uwb/protocols.inc"
#undef PROTOCOL

const std::vector<Protocol>& protocols() {
  static const std::vector<Protocol> all{
#define PROTOCOL(name) name##_protocol(),
#include "daq/uwb/protocols.inc"
#undef PROTOCOL
  };
  return all;
}

std::vector<std::string> uwb_protocol_names() {
  std::vector<std::string> names;
  for (const Protocol& protocol : protocols()) {
    names.emplace_back(protocol.name);
  }
  return names;
}

const Protocol& protocol_named(std::string_view name) {
  const auto found = std::ranges::find(protocols(), name, &Protocol::name);
  if (found == protocols().end()) {
    throw db::InputError(fmt::format("there is no UWB protocol {}. {}", db::in_quotes(name),
                                     db::suggestion(name, uwb_protocol_names())));
  }
  return *found;
}

}  // namespace rangerig::daq
