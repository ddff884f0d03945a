#pragma once

#include <cstdint>

#include "calibration/held_out.h"

namespace rangerig::calibration {

struct NlosOptions {
  bool rule = false;  ///< Train nothing: the power gap decides, and sets only the variance.
};

/// `base` with an NLOS model in place of any that it had. It learns from labels, true distances or
/// both, with the diagnostics that nine rows in ten have. With neither, it is the power-gap rule.
/// Throws an InputError if there are no diagnostics, or too few clear or blocked ranges.
[[nodiscard]] Model fit_nlos(const Dataset& dataset, const Model& base,
                             const NlosOptions& options = {});

struct Confusion {
  std::int64_t clear_as_clear = 0;
  std::int64_t clear_as_blocked = 0;
  std::int64_t blocked_as_clear = 0;
  std::int64_t blocked_as_blocked = 0;

  void add(bool blocked, bool taken_for_blocked);
  [[nodiscard]] std::int64_t rows() const;
  [[nodiscard]] double share_right() const;  ///< Absent while empty.
};

/// The errors of the ranges of one class. All but the count are absent without true distances.
struct ClassErrors {
  std::int64_t rows = 0;
  double mean_absolute_before_m = db::kAbsent;
  double mean_absolute_after_m = db::kAbsent;
  double share_within_two_sigmas = db::kAbsent;  ///< Of the variance that came with each.
};

/// All on rows that the model did not train on, classed as label_paths has them.
struct NlosAssessment {
  HeldOut held_out;
  Confusion model;      ///< Blocked from a probability of one half.
  Confusion power_gap;  ///< Blocked from 6 dB, for comparison.
  ClassErrors clear;
  ClassErrors blocked;
  std::int64_t outside_rows = 0;
};

[[nodiscard]] NlosAssessment assess_nlos(const Dataset& dataset, const Folds& folds,
                                         const Model& base, const NlosOptions& options = {});

}  // namespace rangerig::calibration
