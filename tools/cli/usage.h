#pragma once

#include <string>
#include <vector>

#include "tools/cli/command.h"

/// The commands' descriptions, put into words for --help, for errors and for the man page.
namespace rangerig::cli {

[[nodiscard]] std::vector<Command> all_commands();

/// Its own, then those that every command takes.
[[nodiscard]] std::vector<Option> all_options(const Command& command);

/// Such as "--db FILE".
[[nodiscard]] std::string spelling(const Option& option);

[[nodiscard]] std::string usage_line(const Command& command);

/// In roff, as `rangerig --man-page` prints it for the build.
[[nodiscard]] std::string man_page();

}  // namespace rangerig::cli
