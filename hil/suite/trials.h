#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "hil/suite/suite.h"

namespace rangerig::hil {

/// One run of a case.
struct Trial {
  std::string digest;
  Figures figures;
  bool never_recovered = false;
  std::string disagreement;  ///< With the other target.
  std::vector<std::string> warnings;
  std::string error;  ///< Why it could not be run or scored.
  bool system_failed = false;
  double elapsed_s = 0;
};

/// Sees each run that could be scored, from any of the threads. `of_case` is an index.
using TrialWatcher = std::function<void(std::size_t of_case, std::int64_t seed,
                                        const db::RunResult& run, const Trial& trial)>;

/// For each case, a trial for each of its seeds. The store is only read, and only if a case names
/// a recording. `jobs` changes nothing but the time taken.
[[nodiscard]] std::vector<std::vector<Trial>> run_trials(const std::vector<Case>& cases,
                                                         const std::filesystem::path& store,
                                                         int jobs, const db::Progress& progress,
                                                         const TrialWatcher& watch = {});

}  // namespace rangerig::hil
