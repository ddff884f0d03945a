#pragma once

#include <cstdint>
#include <span>

#include "fusion/ranging/first_fix.h"

namespace rangerig::fusion {

/// A filter in the wrong place refuses the very ranges that would mend it. This asks the ranges
/// alone, a few times a second, whether they would rather be somewhere else.
class LockOutWatch {
 public:
  /// Starts afresh, as for a new track.
  void begin(std::int64_t now_ns);

  [[nodiscard]] bool due(std::int64_t now_ns) const;

  /// The place to start again from; not `found` while the track is to be kept. A track that is
  /// `disputed` by most links cannot plead a few blocked paths.
  [[nodiscard]] Fix check(std::int64_t now_ns, const Vec3& position_w_m,
                          std::span<const Sighting> sightings, const FixPrior& prior,
                          bool disputed);

 private:
  std::int64_t last_check_ns_ = 0;
  int failed_checks_ = 0;
  Vec2 rival_w_m_ = Vec2::Zero();  ///< Where the last failed check would rather be.
};

}  // namespace rangerig::fusion
