#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "db/run.h"

namespace rangerig::db {

/// Where two runs' outputs part.
struct Difference {
  std::string record;       ///< "estimate" or "update".
  std::int64_t number = 0;  ///< Of that kind of record, from 1.
  std::int64_t time_ns = 0;
  std::string anchor;  ///< Of an update.
  std::string field;   ///< As in the views; empty if one run has no such record.
  std::string first;
  std::string second;
};

/// The earliest; empty if they have the same bits.
[[nodiscard]] std::optional<Difference> first_difference(const RunResult& first,
                                                         const RunResult& second);

[[nodiscard]] std::string describe(const Difference& difference);

}  // namespace rangerig::db
