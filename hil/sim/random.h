#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>
#include <random>
#include <string_view>

#include "db/base/digest.h"

namespace rangerig::hil {

/// Seeded numbers that do not depend on the C++ library, as its distributions do. Each `purpose`
/// has its own sequence, so that adding an anchor leaves the other sensors' noise as it was.
class Random {
 public:
  Random(std::int64_t seed, std::string_view purpose) {
    db::Digest digest;
    digest.add_integer(seed);
    digest.add_text(purpose);
    engine_.seed(digest.value());
  }

  /// Above 0 and below 1.
  double uniform() { return (static_cast<double>(engine_() >> 12U) + 0.5) * 0x1p-52; }

  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace rangerig::hil
