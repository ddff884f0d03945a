#include <cstdint>
#include <cstdlib>

#include "tests/daq/uwb/decoding.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (!rangerig::testing::decodes_soundly(RANGERIG_PROTOCOL,
                                          {reinterpret_cast<const char*>(data), size})) {
    std::abort();
  }
  return 0;
}
