#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "hil/suite/verdict.h"

namespace rangerig::hil {

struct CheckOptions {
  std::filesystem::path store;
  int jobs = 1;
  std::string shard;  ///< "I/N"; empty for all.
  bool update_baseline = false;
  TrialWatcher watch;  ///< Its indices are those of the verdicts.
};

struct SuiteResult {
  std::string name;
  std::vector<Verdict> verdicts;

  [[nodiscard]] std::int64_t count(Verdict::Status status) const;
};

/// Runs and judges the suite, and rewrites its baseline if asked to.
[[nodiscard]] SuiteResult check_suite(const Suite& suite, const CheckOptions& options,
                                      const db::Warn& warn, const db::Progress& progress = {});

/// The same for any `jobs`: it holds no times.
[[nodiscard]] std::string suite_json(const SuiteResult& result);

[[nodiscard]] std::string junit_xml(const SuiteResult& result);

}  // namespace rangerig::hil
