#pragma once

#include <string>
#include <vector>

#include "hil/suite/check.h"
#include "tools/cli/command.h"

/// What the commands that run suites share.
namespace rangerig::cli {

[[nodiscard]] std::vector<Option> suite_options();

/// Puts --seeds and --set into every case.
void override_cases(const Arguments& arguments, hil::Suite& suite);

[[nodiscard]] int jobs_given(const Arguments& arguments);

/// The mean, with its interval if there are several seeds; a dash if it is absent.
[[nodiscard]] std::string spread_text(const hil::Verdict& verdict, const std::string& key);

void print_verdicts(const hil::SuiteResult& result);

[[nodiscard]] Exit exit_of(const hil::SuiteResult& result);

}  // namespace rangerig::cli
