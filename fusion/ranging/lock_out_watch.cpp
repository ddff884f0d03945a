#include "fusion/ranging/lock_out_watch.h"

#include "fusion/math/elementary.h"

namespace rangerig::fusion {
namespace {

/// The track is given up when another place fits clearly better several times running.
constexpr float kCheckIntervalS = 0.25F;
constexpr int kChecksToReset = 4;
constexpr int kChecksIfBlocked = 9;
constexpr float kClearlyBetter = 3.5F;
constexpr float kElsewhereM = 0.7F;

/// Wild ranges fit some place by chance, but not the same one check after check.
constexpr float kSamePlaceM = 3;

/// Whether a few blocked paths, which only lengthen ranges, would account for all that is amiss.
bool could_be_blocked_paths(std::span<const Sighting> sightings, const Fix& here) {
  std::size_t too_long = 0;
  for (const Sighting& sighting : sightings) {
    const float excess_m =
        sighting.range_m - here.offset_m - (here.position_w_m - sighting.anchor_w_m).norm();
    if (excess_m < -kElsewhereM) {
      return false;
    }
    too_long += excess_m > kElsewhereM ? 1 : 0;
  }
  return too_long + 2 <= sightings.size();
}

}  // namespace

void LockOutWatch::begin(std::int64_t now_ns) {
  last_check_ns_ = now_ns;
  failed_checks_ = 0;
}

bool LockOutWatch::due(std::int64_t now_ns) const {
  return seconds_between(last_check_ns_, now_ns) >= kCheckIntervalS;
}

Fix LockOutWatch::check(std::int64_t now_ns, const Vec3& position_w_m,
                        std::span<const Sighting> sightings, const FixPrior& prior, bool disputed) {
  last_check_ns_ = now_ns;
  const Fix here = fix_at(position_w_m, sightings, prior);
  Fix fix = here.misfit > kClearlyBetter ? find_fix(sightings, prior) : Fix{};
  const bool failed = fix.found && fix.misfit < here.misfit - kClearlyBetter &&
                      (fix.position_w_m - position_w_m).norm() > kElsewhereM;
  if (failed) {
    const bool same_place = (fix.position_w_m.head<2>() - rival_w_m_).norm() < kSamePlaceM;
    failed_checks_ = same_place ? failed_checks_ + 1 : 1;
    rival_w_m_ = fix.position_w_m.head<2>();
  } else {
    failed_checks_ /= 2;
  }
  const bool blocked = !disputed && could_be_blocked_paths(sightings, here);
  if (!failed || failed_checks_ < (blocked ? kChecksIfBlocked : kChecksToReset)) {
    return {};
  }
  failed_checks_ = 0;
  return fix;
}

}  // namespace rangerig::fusion
