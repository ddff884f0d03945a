#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hil/suite/baseline.h"
#include "hil/suite/trials.h"

namespace rangerig::hil {

/// A figure over a case's seeds.
struct Spread {
  double mean = 0;
  double half_interval = db::kAbsent;  ///< Of the mean, at 95 %; absent for one seed.
  double least = 0;
  double most = 0;
};

struct Verdict {
  enum class Status : std::uint8_t { passed, failed, error };
  enum class Change : std::uint8_t { no_baseline, same_bits, changed, better, worse };

  Case of_case;
  Status status = Status::passed;
  Change change = Change::no_baseline;
  bool system_failed = false;
  std::string digest;                     ///< The run's, or one of all the seeds' digests.
  std::map<std::string, Spread> figures;  ///< Those that every seed has.
  Figures before;                         ///< The baseline's.
  std::vector<std::string> reasons;       ///< Why it did not pass.
  std::vector<std::string> warnings;
  double elapsed_s = 0;

  /// Absent if a seed lacks it.
  [[nodiscard]] double mean(const std::string& key) const;
};

[[nodiscard]] std::string_view name_of(Verdict::Status status);
[[nodiscard]] std::string_view name_of(Verdict::Change change);

/// With `accepting`, the baseline is about to be rewritten, and so fails no case.
[[nodiscard]] Verdict judge(const Case& each, const std::vector<Trial>& trials,
                            const Baseline& baseline, bool accepting);

[[nodiscard]] Accepted accepted_form(const Verdict& verdict);

}  // namespace rangerig::hil
