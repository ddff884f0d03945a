#include <fmt/core.h>

#include <algorithm>

#include "db/base/text.h"
#include "db/store/store.h"
#include "tools/cli/command.h"

namespace rangerig::cli {

#define COMMAND(name) Command name##_command();
#include "tools/cli/commands.inc"
#undef COMMAND

namespace {

std::vector<Command> all_commands() {
#define COMMAND(name) name##_command(),
  return {
#include "tools/cli/commands.inc"
  };
#undef COMMAND
}

std::string overview() {
  std::string text =
      "usage: rangerig COMMAND [OPTION]...\n\n"
      "A test rig and data-acquisition suite for indoor INS/UWB positioning.\n\n";
  for (const Command& command : all_commands()) {
    text += fmt::format("  {:<12} {}\n", command.name, command.summary);
  }
  return text + "\n'rangerig COMMAND --help' gives a command's options and an example.";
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
    return dispatch({words[at + 1], "--help"});
  }
  if (name == "--help" || name == "-h" || name == "help" || name == "--version") {
    fmt::print("{}\n", name == "--version" ? fmt::format("rangerig {}", db::program_version())
                                           : overview());
    return Exit::done;
  }
  const std::vector<Command> commands = all_commands();
  const auto command = std::ranges::find(commands, name, &Command::name);
  if (command == commands.end()) {
    std::vector<std::string> known(commands.size());
    std::ranges::transform(commands, known.begin(), &Command::name);
    throw db::InputError(fmt::format("there is no command {}. {}", db::in_quotes(name),
                                     db::suggestion(name, known)));
  }
  std::vector<std::string> rest = words;
  rest.erase(rest.begin() + static_cast<std::ptrdiff_t>(at));
  const Arguments arguments = parse_arguments(*command, rest);
  if (arguments.has("help")) {
    fmt::print("{}", help_text(*command));
    return Exit::done;
  }
  return command->run(arguments);
}

}  // namespace rangerig::cli
