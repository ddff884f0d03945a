#include "tools/cli/command.h"

#include <boost/program_options/errors.hpp>
#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cstdlib>

#include "db/base/error.h"
#include "db/base/text.h"
#include "db/formats/table/numbers.h"
#include "tools/cli/usage.h"

namespace rangerig::cli {
namespace {

namespace po = boost::program_options;

[[noreturn]] void refuse_usage(const Command& command, const std::string& problem) {
  throw db::InputError(fmt::format("{}\nusage: {}\n'rangerig {} --help' lists the options.",
                                   problem, usage_line(command), command.name));
}

std::vector<po::option> split_words(const Command& command, const std::vector<Option>& options,
                                    const std::vector<std::string>& words) {
  po::options_description description;
  std::vector<std::string> known;
  for (const Option& option : options) {
    description.add_options()((option.name == "help" ? "help,h" : option.name.c_str()),
                              new po::untyped_value(option.value.empty()));
    known.push_back("--" + option.name);
  }
  try {
    // No abbreviations: a later option would break the scripts that used one.
    return po::command_line_parser(words)
        .options(description)
        .style(po::command_line_style::unix_style & ~po::command_line_style::allow_guessing)
        .run()
        .options;
  } catch (const po::unknown_option& error) {
    const std::string name = error.get_option_name().substr(0, error.get_option_name().find('='));
    refuse_usage(command, fmt::format("{} has no option {}. {}", command.name, db::in_quotes(name),
                                      db::suggestion(name, known)));
  } catch (const po::error& error) {
    refuse_usage(command, db::printable(error.what()) + ".");
  }
}

void check_word_count(const Command& command, const std::vector<std::string>& words) {
  const std::string& form = command.words;
  const std::size_t named = form.empty() ? 0 : std::ranges::count(form, ' ') + 1;
  if (words.size() < named - std::ranges::count(form, '[')) {
    refuse_usage(command,
                 fmt::format("{} needs {}{}", command.name, form, form.ends_with('.') ? "" : "."));
  }
  if (words.size() > named && !form.ends_with("...")) {
    refuse_usage(command, fmt::format("{} is one word too many; each file needs its own option.",
                                      db::in_quotes(words[named])));
  }
}

}  // namespace

std::optional<std::string> Arguments::value(std::string_view option) const {
  const std::vector<std::string> given = values(option);
  return given.empty() ? std::nullopt : std::optional(given.back());
}

std::vector<std::string> Arguments::values(std::string_view option) const {
  const auto found = options.find(option);
  return found == options.end() ? std::vector<std::string>() : found->second;
}

double Arguments::number(std::string_view option, double lowest, double highest,
                         double fallback) const {
  const std::optional<std::string> text = value(option);
  if (!text) {
    return fallback;
  }
  const std::optional<double> parsed = db::parse_real(*text);
  if (!parsed || *parsed < lowest || *parsed > highest) {
    throw db::InputError(fmt::format("--{} takes a number from {} to {}, not {}.", option, lowest,
                                     highest, db::in_quotes(*text)));
  }
  return *parsed;
}

std::int64_t Arguments::integer(std::string_view option, std::int64_t fallback) const {
  const std::string text = value(option).value_or(std::to_string(fallback));
  std::int64_t parsed = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), parsed);
  if (error != std::errc() || end != text.data() + text.size()) {
    throw db::InputError(
        fmt::format("--{} takes a whole number, not {}.", option, db::in_quotes(text)));
  }
  return parsed;
}

std::filesystem::path Arguments::store_path() const {
  const char* preset = std::getenv("RANGERIG_DB");
  return value("db").value_or(preset != nullptr && *preset != '\0' ? preset : "rangerig.db");
}

Arguments parse_arguments(const Command& command, const std::vector<std::string>& words) {
  const std::vector<Option> options = all_options(command);
  Arguments arguments;
  for (const po::option& given : split_words(command, options, words)) {
    auto& values = given.string_key.empty() ? arguments.words : arguments.options[given.string_key];
    values.insert(values.end(), given.value.begin(), given.value.end());
  }
  if (arguments.has("help")) {
    return arguments;
  }
  for (const Option& option : options) {
    const std::vector<std::string> values = arguments.values(option.name);
    if (values.size() > 1 && !option.repeats) {
      refuse_usage(command, fmt::format("--{} can be given only once.", option.name));
    }
    const auto lacks_value = [&](const std::string& value) {
      return value.empty() || (value.starts_with("--") &&
                               std::ranges::count(options, value.substr(2), &Option::name) > 0);
    };
    if ((values.empty() && option.required) || std::ranges::any_of(values, lacks_value)) {
      refuse_usage(command, fmt::format("{} needs {}.", command.name, spelling(option)));
    }
  }
  check_word_count(command, arguments.words);
  return arguments;
}

}  // namespace rangerig::cli
