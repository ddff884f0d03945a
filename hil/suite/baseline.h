#pragma once

#include <array>
#include <filesystem>
#include <map>
#include <string>

#include "hil/suite/suite.h"

namespace rangerig::hil {

/// The figures by which a case is better or worse, where its reference allows them.
inline constexpr std::array<const char*, 5> kComparedKeys{
    "horizontal_rmse_m", "velocity_rmse_mps", "cross_track_mean_m", "mark_rms_m", "coverage"};

/// What a case gave when its results were last accepted.
struct Accepted {
  std::string digest;
  Figures figures;
};

using Baseline = std::map<std::string, Accepted>;  ///< By the cases' ids.

/// The file has a line for each case, in the order of their ids, so that a diff shows what moved.
[[nodiscard]] Baseline read_baseline(const std::filesystem::path& file);
void write_baseline(const std::filesystem::path& file, const Baseline& baseline);

}  // namespace rangerig::hil
