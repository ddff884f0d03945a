#include <fmt/core.h>

#include <algorithm>

#include "db/base/text.h"
#include "db/store/store.h"
#include "tools/cli/completion.h"
#include "tools/cli/terminal/interrupt.h"
#include "tools/cli/usage.h"

namespace rangerig::cli {

#define COMMAND(name) Command name##_command();
#include "tools/cli/commands.inc"
#undef COMMAND

std::vector<Command> all_commands() {
#define COMMAND(name) name##_command(),
  return {
#include "tools/cli/commands.inc"
  };
#undef COMMAND
}

namespace {

/// A line for each command whose name starts so.
std::string command_lines(const std::string& prefix) {
  std::string text;
  for (const Command& command : all_commands()) {
    if (command.name.starts_with(prefix)) {
      text += fmt::format("  {:<18} {}\n", command.name, command.summary);
    }
  }
  return text;
}

std::string overview() {
  return "usage: rangerig COMMAND [OPTION]...\n\n"
         "A test rig and data-acquisition suite for indoor INS/UWB positioning.\n\n" +
         command_lines("") +
         "\n'rangerig COMMAND --help' gives a command's options and an example, and\n"
         "'rangerig --version' the version.";
}

/// Where the command's name stands: --db and --json may come before it.
std::size_t command_position(const std::vector<std::string>& words) {
  std::size_t at = 0;
  while (at < words.size() && (words[at].starts_with("--db") || words[at] == "--json")) {
    at += words[at] == "--db" ? 2 : 1;
  }
  return at;
}

}  // namespace

Exit dispatch(const std::vector<std::string>& words) {
  const std::size_t at = command_position(words);
  if (at >= words.size()) {
    throw db::InputError("name a command.\n" + overview());
  }
  const std::string& name = words[at];
  if (name == "help" && at + 1 < words.size()) {
    std::vector<std::string> asked(words.begin() + static_cast<std::ptrdiff_t>(at) + 1,
                                   words.end());
    asked.emplace_back("--help");
    return dispatch(asked);
  }
  if (name == "--help" || name == "-h" || name == "help" || name == "--version") {
    fmt::print("{}\n", name == "--version" ? fmt::format("rangerig {}", db::program_version())
                                           : overview());
    return Exit::done;
  }
  if (name == "--man-page") {
    fmt::print("{}", man_page());
    return Exit::done;
  }
  if (name == "--complete" && words.size() == at + 3) {
    fmt::print("{}", completions(words[at + 1], words[at + 2]));
    return Exit::done;
  }
  std::vector<std::string> rest = words;
  rest.erase(rest.begin() + static_cast<std::ptrdiff_t>(at));
  std::string full_name = name;
  if (const std::string family = command_lines(name + " "); !family.empty()) {
    const std::size_t second = command_position(rest);
    if (second >= rest.size()) {
      throw db::InputError("name what to " + name + ".\n" + family);
    }
    if (rest[second] == "--help" || rest[second] == "-h") {
      fmt::print("{}\nEach has its own --help, with an example.\n", family);
      return Exit::done;
    }
    full_name += " " + rest[second];
    rest.erase(rest.begin() + static_cast<std::ptrdiff_t>(second));
  }
  const std::vector<Command> commands = all_commands();
  const auto command = std::ranges::find(commands, full_name, &Command::name);
  if (command == commands.end()) {
    std::vector<std::string> known(commands.size());
    std::ranges::transform(commands, known.begin(), &Command::name);
    throw db::InputError(fmt::format("there is no command {}. {}", db::in_quotes(full_name),
                                     db::suggestion(full_name, known)));
  }
  const Arguments arguments = parse_arguments(*command, rest);
  if (arguments.has("help")) {
    fmt::print("{}", help_text(*command));
    return Exit::done;
  }
  tidy_up_on_interrupt(arguments.store_path());
  return command->run(arguments);
}

}  // namespace rangerig::cli
