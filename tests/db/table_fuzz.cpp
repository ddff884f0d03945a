#include <cstdint>
#include <cstdlib>

#include "tests/db/any_table.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (!rangerig::db::reads_soundly({reinterpret_cast<const char*>(data), size})) {
    std::abort();
  }
  return 0;
}
