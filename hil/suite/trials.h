#pragma once

#include <cstdint>
#include <filesystem>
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

/// For each case, a trial for each of its seeds. The store is only read, and only if a case names
/// a recording. `jobs` changes nothing but the time taken.
[[nodiscard]] std::vector<std::vector<Trial>> run_trials(const std::vector<Case>& cases,
                                                         const std::filesystem::path& store,
                                                         int jobs, const db::Progress& progress);

}  // namespace rangerig::hil
