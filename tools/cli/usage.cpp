#include "tools/cli/usage.h"

#include <fmt/core.h>

#include "db/store/store.h"

namespace rangerig::cli {
namespace {

constexpr const char* kManualHead = R"(.SH NAME
rangerig \- test rig and data acquisition for indoor INS/UWB positioning
.SH SYNOPSIS
.B rangerig
.I COMMAND
.RI [ OPTION ]...
.br
.B rangerig \-\-version
.SH DESCRIPTION
.B rangerig
records an IMU and ultra\-wideband modules into one SQLite file, the store, and calibrates the
radios. It replays the recordings through estimators, on this computer or in firmware, then scores
and exports the tracks.
.B rangerig demo
shows all of that on an emulated rig.
.SH OPTIONS
Every command takes these.
)";

constexpr const char* kManualTail = R"(.SH EXIT STATUS
.TP
.B 0
Done
.TP
.B 1
A check failed
.TP
.B 2
Bad usage or input
.TP
.B 3
The disk, a device or a target failed
.SH SEE ALSO
The manual, in
.I share/doc/rangerig
under the installation's prefix, such as
.IR /usr .
)";

/// One line that roff prints as it is.
std::string roff_line(std::string_view text) {
  std::string line = "\\&";
  for (const char c : text) {
    line += c == '\\' ? "\\e" : c == '-' ? "\\-" : c == '\'' ? "\\(aq" : std::string(1, c);
  }
  return line + '\n';
}

std::string option_help(const Option& option) {
  return option.help + (option.repeats ? " (repeatable)" : "");
}

std::string roff_options(const std::vector<Option>& options) {
  std::string text;
  for (const Option& option : options) {
    text +=
        fmt::format(".TP\n.B\n{}{}", roff_line(spelling(option)), roff_line(option_help(option)));
  }
  return text;
}

}  // namespace

std::vector<Option> all_options(const Command& command) {
  std::vector<Option> options = command.options;
  options.push_back({"db", "FILE", "The store (default: $RANGERIG_DB, else rangerig.db)"});
  options.push_back({"json", "", "Print the result as one JSON object"});
  options.push_back({"help", "", "Print this text"});
  return options;
}

std::string spelling(const Option& option) {
  return "--" + option.name + (option.value.empty() ? "" : " " + option.value);
}

std::string usage_line(const Command& command) {
  std::string line =
      "rangerig " + command.name + (command.words.empty() ? "" : " " + command.words);
  for (const Option& option : command.options) {
    line += option.required ? " " + spelling(option) : "";
  }
  return line + " [OPTION]...";
}

std::string help_text(const Command& command) {
  std::string text = fmt::format("usage: {}\n\n{}.\n\n", usage_line(command), command.summary);
  for (const Option& option : all_options(command)) {
    text += fmt::format("  {:<28} {}\n", spelling(option), option_help(option));
  }
  return text + fmt::format("\nexample:\n  rangerig {} {}\n", command.name, command.example);
}

std::string man_page() {
  std::string text =
      fmt::format(".TH RANGERIG 1 \"\" \"rangerig {}\"\n.ad l\n.nh\n{}{}.SH COMMANDS\n",
                  db::program_version(), kManualHead, roff_options(all_options({})));
  for (const Command& command : all_commands()) {
    text += fmt::format(".SS\n{}{}{}.PP\nExample:\n.B\n{}", roff_line(usage_line(command)),
                        roff_line(command.summary + '.'), roff_options(command.options),
                        roff_line(fmt::format("rangerig {} {}", command.name, command.example)));
  }
  return text + kManualTail;
}

}  // namespace rangerig::cli
