#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "db/base/statistics.h"
#include "db/run.h"

namespace rangerig::hil {

/// How the ranges to one far end, or to all, fitted the estimator's predictions.
struct AnchorInnovations {
  void add(const db::Update& update);

  /// Gated, late or invalid ranges, of all that had an anchor and were no repeat.
  [[nodiscard]] double refused_share() const;

  std::string id;
  std::int64_t ranges = 0;
  std::array<std::int64_t, db::kOutcomeNames.size()> outcomes{};
  db::Moments fused_m;
  db::Moments normalised_square;  ///< Of fused ranges; its mean is 1 if the stated noise is right.
  db::Quantiles all_m{5};         ///< Refused ones too, so that a stuck anchor shows.
};

struct Innovations {
  AnchorInnovations all;
  std::vector<AnchorInnovations> anchors;  ///< In the order of their ids.
};

class SightingLog;

/// Needs no reference. It hands each update on to `log`, so that they are read only once.
[[nodiscard]] Innovations summarize_updates(const db::RunResult& run, SightingLog& log);

}  // namespace rangerig::hil
