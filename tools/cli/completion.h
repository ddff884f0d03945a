#pragma once

#include <string>

namespace rangerig::cli {

/// Answers tools/packaging/completion.bash. `line` is a command line up to the cursor, and `tail`
/// its end that bash would replace. The first line of the answer is "files" if a path may stand
/// there too, else "words". Each further line is a replacement, quoted for the shell.
[[nodiscard]] std::string completions(const std::string& line, const std::string& tail);

}  // namespace rangerig::cli
