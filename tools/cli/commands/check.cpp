#include <fmt/core.h>

#include "db/base/text.h"
#include "db/formats/output.h"
#include "hil/report/suite_report.h"
#include "tools/cli/options/report_file.h"
#include "tools/cli/options/run_options.h"
#include "tools/cli/terminal/terminal.h"
#include "tools/cli/views/suite_view.h"

namespace rangerig::cli {
namespace {

Exit run_check(const Arguments& arguments) {
  hil::Suite suite = hil::load_suite(arguments.words[0]);
  override_cases(arguments, suite);
  for (hil::Case& each : suite.cases) {
    apply_target_options(arguments, each.choices.target);
  }
  if (const auto file = arguments.value("baseline")) {
    suite.baseline = *file;
    suite.baseline_required = true;
  }
  const std::optional<std::string> junit = arguments.value("junit");
  if (junit) {  // A place that cannot be written to shows before the work, not after.
    const db::Staged trial(*junit, db::Staged::Kind::file, true);
  }
  const ReportFile file(arguments, "report");
  hil::SuiteReport report(suite);
  const hil::SuiteResult result = hil::check_suite(
      suite,
      {arguments.store_path(), jobs_given(arguments), arguments.value("shard").value_or(""),
       arguments.has("update-baseline"), file.wanted() ? report.watcher() : nullptr},
      print_warning, ProgressLine("checking").callback());
  if (junit) {
    db::write_whole_file(*junit, hil::junit_xml(result));
  }
  if (file.wanted()) {
    file.write(report.html(result));
  }
  if (arguments.json()) {
    fmt::print("{}\n", hil::suite_json(result));
  } else {
    print_verdicts(result);
  }
  return exit_of(result);
}

}  // namespace

Command check_command() {
  std::vector<Option> options = suite_options();
  std::ranges::copy(target_options(), std::back_inserter(options));
  options.insert(
      options.end(),
      {{"junit", "FILE", "Write the verdicts as JUnit XML too"},
       report_option(),
       {"replace", "", "Let the report take the place of a file that is not one"},
       {"shard", "I/N", "Run every Nth case, from the Ith on"},
       {"baseline", "FILE", "Default: the suite's path, ending in .baseline"},
       {"update-baseline", "", "Accept the results of the cases that pass their limits"}});
  return {"check",
          "Run a regression suite: a TOML file, or one of " + db::listed(hil::built_in_suites()),
          "SUITE",
          options,
          "walks.toml --junit verdicts.xml",
          run_check};
}

}  // namespace rangerig::cli
