#pragma once

#include <optional>
#include <span>

#include "hil/score/sightings.h"

namespace rangerig::hil {

/// A guess at what is wrong with one far end.
struct Suspicion {
  db::DeviceNumber device = 0;
  bool misplaced = false;  ///< Else biased.
};

/// What a fit takes for granted.
struct Premises {
  double weight = 1;           ///< What share of an independent snapshot each one is.
  double noise_m = 0.08;       ///< Of a sighting.
  bool steady_height = false;  ///< Else the height follows the estimate's, loosely.

  bool operator==(const Premises&) const = default;
};

/// How well the ranges fit once a suspicion is granted.
struct Blame {
  Suspicion suspicion;
  double cost = 0;          ///< A negative log-likelihood, up to a constant.
  double premise_cost = 0;  ///< To be added to that, when premises are compared.
  double bias_m = 0;        ///< How much too long its ranges are.
  db::Vector3 shift_m{};    ///< From where it is said to be, to where it seems to be.
  double effect_m = 0;      ///< The RMS change that either makes to its ranges.
};

/// Fits the ranges again, with every snapshot's position free and the biases that all anchors
/// share. An estimator moves its track towards a bad anchor, so its innovations hide the fault
/// or spread it over the good ones; this fit does not. With no suspicion, it gives the cost of the
/// survey as it stands.
[[nodiscard]] Blame fit_blame(std::span<const Snapshot> snapshots, const Premises& premises,
                              std::optional<Suspicion> suspicion);

}  // namespace rangerig::hil
