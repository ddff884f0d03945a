#include <fmt/format.h>

#include "db/base/text.h"
#include "hil/suite/check.h"

namespace rangerig::hil {
namespace {

std::string junit_details(const Verdict& verdict) {
  std::string text = fmt::format("digest: {}\nagainst the baseline: {}\n", verdict.digest,
                                 name_of(verdict.change));
  for (const auto& [key, spread] : verdict.figures) {
    text += fmt::format("{}: {:.5g}", key, spread.mean);
    text += spread.half_interval > 0 ? fmt::format(" +- {:.2g}", spread.half_interval) : "";
    text +=
        verdict.before.contains(key) ? fmt::format(" (was {})\n", verdict.before.at(key)) : "\n";
  }
  for (const std::string& warning : verdict.warnings) {
    text += "warning: " + db::markup_text(warning) + '\n';
  }
  return text;
}

std::string junit_case(const std::string& suite, const Verdict& verdict) {
  std::string xml = fmt::format("    <testcase name=\"{}\" classname=\"{}\" time=\"{:.3f}\">\n",
                                db::markup_text(verdict.of_case.id()), suite, verdict.elapsed_s);
  if (verdict.status != Verdict::Status::passed) {
    xml += fmt::format("      <{0} message=\"{1}\">{1}</{0}>\n",
                       verdict.status == Verdict::Status::failed ? "failure" : "error",
                       db::markup_text(fmt::format("{}", fmt::join(verdict.reasons, "; "))));
  }
  return xml + "      <system-out>" + junit_details(verdict) + "</system-out>\n    </testcase>\n";
}

}  // namespace

std::string junit_xml(const SuiteResult& result) {
  const std::string name = db::markup_text(result.name);
  std::string cases;
  double elapsed_s = 0;
  for (const Verdict& verdict : result.verdicts) {
    cases += junit_case(name, verdict);
    elapsed_s += verdict.elapsed_s;
  }
  const std::string totals =
      fmt::format(R"(name="{}" tests="{}" failures="{}" errors="{}" skipped="0" time="{:.3f}")",
                  name, result.verdicts.size(), result.count(Verdict::Status::failed),
                  result.count(Verdict::Status::error), elapsed_s);
  return fmt::format(
      "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {0}>\n  <testsuite {0}>\n{1}"
      "  </testsuite>\n</testsuites>\n",
      totals, cases);
}

}  // namespace rangerig::hil
