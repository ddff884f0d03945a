#pragma once

#include <cstdint>
#include <filesystem>
#include <limits>
#include <map>
#include <string>
#include <vector>

#include "hil/run/replay.h"

/// A regression suite, as docs/reference/suites.md describes its file.
namespace rangerig::hil {

using Figures = std::map<std::string, double>;  ///< By the keys of a run's score.

struct Source {
  enum class Kind : std::uint8_t { recording, folder, scenario };

  Kind kind = Kind::recording;
  std::string name;                    ///< In the store, or a path, or a built-in scenario's.
  std::vector<std::string> overrides;  ///< Of the scenario's keys.

  bool operator==(const Source&) const = default;
};

struct Limit {
  std::string key;
  double lowest = -std::numeric_limits<double>::infinity();
  double highest = std::numeric_limits<double>::infinity();
  bool each_seed = false;  ///< Else it holds for the mean.
};

/// One cell of a [[case]] table's matrix.
struct Case {
  std::string group;    ///< The table's name.
  std::string variant;  ///< Its values on the axes; empty if there are none.
  Source source;
  RunChoices choices;
  std::string calibration;  ///< In the store, or the path of a .json file; empty for none.
  std::string agree_with;   ///< Another target that must give the same bits; empty for none.
  std::vector<std::int64_t> seeds;
  std::vector<Limit> limits;
  Figures published;
  double tolerance = 0;  ///< A share of the baseline's figure.
  bool same_bits = false;

  [[nodiscard]] std::string id() const { return variant.empty() ? group : group + ": " + variant; }
};

struct Suite {
  std::string name;
  std::vector<Case> cases;
  std::filesystem::path baseline;  ///< Empty for a built-in suite.
  bool baseline_required = false;
};

/// A suite that is built in, or else the file of that name. Throws an InputError with the line of
/// what is wrong.
[[nodiscard]] Suite load_suite(const std::string& name_or_file);

[[nodiscard]] std::vector<std::string> built_in_suites();

/// Shard "I/N" of the cases, with I from 1.
[[nodiscard]] std::vector<Case> shard_of(const std::vector<Case>& cases, const std::string& shard);

[[nodiscard]] std::vector<std::int64_t> seeds_up_to(std::int64_t count);

inline constexpr std::int64_t kMostRuns = 1'000'000;

}  // namespace rangerig::hil
