#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "db/run.h"
#include "hil/score/diagnosis.h"
#include "hil/score/innovations.h"
#include "hil/score/track_score.h"
#include "hil/score/truth_score.h"

namespace rangerig::hil {

struct Score {
  TruthScore truth;
  TrackScore track;
  Innovations innovations;
  std::vector<Finding> findings;
  double coverage = db::kAbsent;  ///< The share of the scored instants that have an estimate.
  double height_unobservable_share = db::kAbsent;
  std::int64_t estimates = 0;
  std::int64_t non_finite_estimates = 0;
  std::int64_t resets = 0;
};

[[nodiscard]] Grid grid_of(const db::RunResult& run);

/// Scores a run against whatever references its recording has now.
[[nodiscard]] Score score_run(const db::RunResult& run);

/// The object that docs/reference/scores.md describes. A figure that no reference allows is left
/// out.
[[nodiscard]] std::string score_json(const Score& score);

/// Every key of that object that may hold a number.
[[nodiscard]] const std::vector<std::string>& figure_keys();
[[nodiscard]] bool higher_is_better(std::string_view key);

/// Scores the run and stores that, within the caller's transaction. Warns of a reference that
/// gave no figure.
Score rescore(db::Store& store, const db::Run& run, const db::Warn& warn);

}  // namespace rangerig::hil
