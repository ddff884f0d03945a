#pragma once

#include <cstdint>

#include "db/base/statistics.h"
#include "db/run.h"
#include "hil/score/grid.h"
#include "hil/score/recovery.h"

namespace rangerig::hil {

inline constexpr double kChiSquare95 = 5.991464547;  ///< Of two degrees of freedom.

/// The sizes of some errors.
struct Errors {
  void add(double size);

  db::Moments moments;
  db::Quantiles quantiles;
};

/// Errors against timed truth, interpolated and not aligned in space or time.
struct TruthScore {
  std::int64_t instants =
      0;  ///< Of the grid, with a truth; the errors count those with an estimate.
  Errors horizontal_m;
  Errors spatial_m;  ///< Where the truth has a height.
  db::Moments horizontal_mps;
  db::Moments spatial_mps;
  db::Moments inside_ellipse;         ///< 1 where the stated 95 % ellipse holds the truth, else 0.
  bool velocity_differenced = false;  ///< The truth gives none, so its positions were used.
  RecoveryWatch recovery;
};

[[nodiscard]] TruthScore score_against_truth(const db::RunResult& run, const Grid& grid);

}  // namespace rangerig::hil
