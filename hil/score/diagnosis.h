#pragma once

#include <string>
#include <utility>
#include <vector>

#include "db/run.h"

namespace rangerig::hil {

class SightingLog;

/// Something wrong with the anchors or their layout; docs/reference/scores.md lists the kinds.
struct Finding {
  std::string kind;
  std::vector<std::string> anchors;  ///< The one at fault, or those that the fault lies among.
  std::vector<std::pair<std::string, double>> figures;
  std::string message;
  bool warns = true;  ///< False for what is usual and harmless.
};

/// Needs no reference.
[[nodiscard]] std::vector<Finding> diagnose(const db::RunResult& run, const SightingLog& log);

}  // namespace rangerig::hil
