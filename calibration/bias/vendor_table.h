#pragma once

#include "calibration/held_out.h"

/// Decawave's table of range bias (application note APS011), as the yardstick for a fitted curve.
namespace rangerig::calibration {

class VendorTable {
 public:
  /// Throws an InputError for a channel or a PRF that the DW1000 does not have.
  VendorTable(std::int64_t channel, std::int64_t prf_mhz);

  /// Against the true level at the antenna, which is not the chip's estimate.
  [[nodiscard]] double bias_at_level_m(double level_dbm) const;

  /// At the level that free space leaves of the greatest permitted power, as the note has it.
  [[nodiscard]] double bias_at_distance_m(double distance_m) const;

 private:
  double carrier_mhz_ = 0;
  bool wide_;
  bool fast_prf_;
};

/// The errors after `base`'s delays, the table, and a constant fitted to the other folds. It has no
/// percentiles.
[[nodiscard]] RangeErrors vendor_errors(const Dataset& dataset, const Folds& folds,
                                        const Model& base, const VendorTable& table);

}  // namespace rangerig::calibration
