#pragma once

#include <array>

#include "db/records.h"

/// For formats in which every pose has an attitude: w, x, y, z, and no turn where none is known.
namespace rangerig::db {

inline constexpr std::array<double, 4> kNoTurn{1, 0, 0, 0};

[[nodiscard]] inline std::array<double, 4> attitude_of(const Estimate& estimate) {
  return present(estimate.q_wb[0]) ? estimate.q_wb : kNoTurn;
}

[[nodiscard]] inline std::array<double, 4> attitude_of(const TruthSample& /*sample*/) {
  return kNoTurn;
}

}  // namespace rangerig::db
