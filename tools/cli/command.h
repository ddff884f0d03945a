#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// A command is a description of its arguments and one function. `commands/` has a file for each.
namespace rangerig::cli {

enum class Exit : std::uint8_t { done = 0, check_failed = 1, bad_input = 2, system_failed = 3 };

struct Option {
  std::string name;
  std::string value;  ///< What it takes, such as FILE; empty for a switch.
  std::string help;
  bool repeats = false;
  bool required = false;
};

class Arguments {
 public:
  std::vector<std::string> words;  ///< Those that belong to no option.
  std::map<std::string, std::vector<std::string>, std::less<>> options;

  [[nodiscard]] bool has(std::string_view option) const { return options.contains(option); }
  [[nodiscard]] std::optional<std::string> value(std::string_view option) const;
  [[nodiscard]] std::vector<std::string> values(std::string_view option) const;

  /// Each throws an InputError for a value that is malformed or out of bounds.
  [[nodiscard]] double number(std::string_view option, double lowest, double highest,
                              double fallback) const;
  [[nodiscard]] std::int64_t integer(std::string_view option, std::int64_t fallback) const;

  [[nodiscard]] bool json() const { return has("json"); }
  [[nodiscard]] std::filesystem::path store_path() const;
};

struct Command {
  std::string name;
  std::string summary;
  std::string words;  ///< As in the usage line: "NAME [DIR]", "RUN RUN...".
  std::vector<Option> options;
  std::string example;
  Exit (*run)(const Arguments& arguments);
};

/// Throws an InputError that says what is wrong. Every command also takes --db, --json and --help.
[[nodiscard]] Arguments parse_arguments(const Command& command,
                                        const std::vector<std::string>& words);

[[nodiscard]] std::string help_text(const Command& command);

/// Carries out a command line, given without the program's name. Failures are exceptions.
Exit dispatch(const std::vector<std::string>& words);

}  // namespace rangerig::cli
