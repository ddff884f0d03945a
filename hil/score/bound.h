#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "db/recording.h"

namespace rangerig::hil {

/// Horizontal Cramér-Rao bounds, each the root of its mean over the epochs: the floor of an RMSE.
/// An epoch is one round of ranges, which ends before a far end comes again.
struct Bounds {
  /// From one epoch's ranges alone, over the epochs that fix a position; absent if none does.
  double epoch_position_m = db::kAbsent;
  double recursive_position_m = db::kAbsent;
  double recursive_velocity_mps = db::kAbsent;
  std::int64_t epochs = 0;
  std::int64_t epochs_with_fix = 0;
};

/// From the truth and the directions to the far ends; the measured values play no part. Both bounds
/// take the height and the far ends' positions as known, and range errors as white.
///
/// The recursive one starts from a known state, and takes the measured acceleration to be off by
/// a fresh error of `accel_sigma_mps2` in each epoch. It bounds a filter only in such a world:
/// where the IMU's real error is far smaller, or is a constant bias, a filter may beat it.
///
/// `tag` defaults to the end of the first range that has no position. Throws an InputError if no
/// range has both a truth and a far end.
[[nodiscard]] Bounds cramer_rao_bounds(const db::Recording& recording, double range_sigma_m,
                                       double accel_sigma_mps2,
                                       const std::optional<std::string>& tag = {});

}  // namespace rangerig::hil
