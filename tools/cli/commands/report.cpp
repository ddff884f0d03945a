#include "hil/report/report.h"

#include <fmt/core.h>

#include <algorithm>

#include "db/base/text.h"
#include "hil/suite/suite.h"
#include "tools/cli/options/file_options.h"
#include "tools/cli/options/report_file.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {
namespace {

/// The store keeps no suite's results, so only the command that runs one can draw it.
void refuse_suite(const Arguments& arguments, const std::string& output) {
  const std::string& name = arguments.words[0];
  std::error_code ignored;
  if ((name.ends_with(".toml") || std::ranges::count(hil::built_in_suites(), name) > 0) &&
      !(std::filesystem::exists(arguments.store_path(), ignored) &&
        db::Store(arguments.store_path(), db::Open::existing).find(name))) {
    throw db::InputError(fmt::format("a suite is drawn as it runs: rangerig check {} --report {}",
                                     db::shell_word(name), db::shell_word(output)));
  }
}

Exit run_report(const Arguments& arguments) {
  const std::string output = output_given(arguments);
  refuse_suite(arguments, output);
  db::Store store(arguments.store_path(), db::Open::existing);
  const ReportFile file(arguments, "output");
  const db::Transaction snapshot = store.read();
  const std::string html =
      hil::report_html(store, arguments.words, ProgressLine("drawing").callback());
  file.write(html);
  if (output == "/dev/stdout") {
    return Exit::done;
  }
  if (arguments.json()) {
    fmt::print(
        "{}\n",
        db::json_text({{"names", arguments.words}, {"output", output}, {"bytes", html.size()}}));
  } else {
    fmt::print("wrote {} ({} kB); open it in a browser\n", db::printable(output),
               (html.size() + 500) / 1000);
  }
  return Exit::done;
}

}  // namespace

Command report_command() {
  return {"report",
          "Draw runs side by side, recordings or calibrations in one HTML file",
          "NAME...",
          {{.name = "output", .value = "FILE", .help = "The HTML file to write", .required = true},
           {"replace", "", "Write over what is there, even if it is not a report"}},
          "walk.eskf walk.smoother --output walk.html",
          run_report};
}

}  // namespace rangerig::cli
