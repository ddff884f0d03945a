#pragma once

#include <map>
#include <mutex>
#include <string>

#include "db/base/json.h"
#include "hil/suite/check.h"

namespace rangerig::hil {

/// Keeps tracks from a suite's runs as they pass, since no store does. A case that passes is drawn
/// with its first seed, which its neighbours share; one that fails, with its worst.
class SuiteReport {
 public:
  explicit SuiteReport(const Suite& suite);

  /// For CheckOptions. It must not outlive this.
  [[nodiscard]] TrialWatcher watcher();

  [[nodiscard]] std::string html(const SuiteResult& result) const;

 private:
  using Rank = std::pair<double, std::int64_t>;  ///< The highest is kept.
  struct Kept {
    Rank rank;
    db::Json traces;
  };
  using ByCase = std::map<std::size_t, Kept>;

  void keep(ByCase& kept, std::size_t of_case, Rank rank, const std::function<db::Json()>& traces);

  std::size_t samples_;
  std::mutex mutex_;
  ByCase first_;
  ByCase worst_;
};

}  // namespace rangerig::hil
