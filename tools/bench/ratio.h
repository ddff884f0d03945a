#pragma once

#include <filesystem>
#include <string>

/// Times mean little from one machine to the next, so each figure is a ratio of two in one run.
namespace rangerig::bench {

/// The time of the benchmark `reference` over that of `ours`.
struct SpeedRatio {
  std::string label;
  std::string ours;
  std::string reference;
  double at_least = 0;
};

/// For a namespace-scope constant beside the benchmarks that it compares.
bool report_ratio(SpeedRatio ratio) noexcept;

/// A path that does not exist, in a folder that is removed at the end. It lies under the current
/// one, since /tmp may be memory, where a sync costs nothing.
[[nodiscard]] std::filesystem::path fresh_path();

}  // namespace rangerig::bench
