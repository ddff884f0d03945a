#pragma once

#include <optional>
#include <string>
#include <vector>

#include "hil/score/bound.h"
#include "hil/suite/verdict.h"

namespace rangerig::hil {

/// An estimator's result under one choice of process noise, and the bounds that go with that.
struct Tuned {
  Verdict verdict;
  double accel_sigma_mps2 = db::kAbsent;  ///< Absent for an estimator that has no such parameter.
  Bounds bounds;
};

struct PaperRow {
  std::optional<Tuned> near;  ///< With the tuning that comes near the published tables.
  Tuned equal;                ///< With the scenario's own, which is the same for all.
};

/// A row for each case of the suite `li2022`. Its limits are not applied.
[[nodiscard]] std::vector<PaperRow> reproduce_paper(const Suite& suite, int jobs,
                                                    const db::Progress& progress);

}  // namespace rangerig::hil
