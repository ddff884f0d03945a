#include "tools/cli/completion.h"

#include <algorithm>
#include <cstdlib>
#include <sstream>

#include "daq/uwb/uwb_device.h"
#include "db/base/text.h"
#include "hil/sim/scenario.h"
#include "hil/suite/suite.h"
#include "tools/cli/usage.h"

namespace rangerig::cli {
namespace {

using Words = std::vector<std::string>;

/// A line as a shell splits it, with nothing expanded. The last word is the unfinished one.
struct TypedLine {
  explicit TypedLine(const std::string& line) {
    for (std::size_t at = 0; at < line.size(); ++at) {
      const char c = line[at];
      if (c == '\\' && quote != '\'') {
        words.back() += line.substr(++at, 1);
      } else if (quote == 0 ? c == '\'' || c == '"' : c == quote) {
        quote = quote == 0 ? c : '\0';
      } else if (quote != 0 || (c != ' ' && c != '\t')) {
        words.back() += c;
      } else if (!words.back().empty()) {
        words.emplace_back();
      }
    }
  }

  Words words{""};
  char quote = 0;  ///< The one that is still open.
};

/// What the finished words say.
struct Situation {
  Command command;  ///< Until one is named, it has only the start of a name.
  Arguments given;
  std::optional<Option> awaited;  ///< Its value comes next.
};

struct Offer {
  Words words;
  bool files = false;
};

Words split_at(const std::string& text, char separator) {
  Words parts;
  std::istringstream stream(text);
  for (std::string part; std::getline(stream, part, separator);) {
    parts.push_back(part);
  }
  return parts;
}

Words each_with(const std::string& ending, Words words) {
  for (std::string& word : words) {
    word += ending;
  }
  return words;
}

void take_word(std::string word, Situation& now) {
  if (now.awaited) {
    if (const char* home = std::getenv("HOME"); home != nullptr && word.starts_with("~/")) {
      word.replace(0, 1, home);
    }
    now.given.options[now.awaited->name].push_back(word);
    now.awaited.reset();
  } else if (word.starts_with("--")) {
    const std::size_t equals = word.find('=');
    for (const Option& option : all_options(now.command)) {
      if (option.name == word.substr(2, equals - 2) && !option.value.empty()) {
        now.awaited = option;
      }
    }
    if (now.awaited && equals != std::string::npos) {
      take_word(word.substr(equals + 1), now);
    }
  } else if (now.command.run != nullptr) {
    now.given.words.push_back(word);
  } else if (word != "help") {
    const std::vector<Command> commands = all_commands();
    const auto named = std::ranges::find(commands, now.command.name + word, &Command::name);
    now.command = named != commands.end() ? *named : Command{now.command.name + word + ' '};
  }
}

/// A store that cannot be read offers nothing, and none is ever made.
Words stored_names(const Arguments& given, std::optional<db::EntryKind> kind) {
  try {
    if (file_size(given.store_path()) == 0) {
      return {};
    }
    std::vector<db::Entry> entries = db::Store(given.store_path(), db::Open::existing).entries();
    std::erase_if(entries, [&](const db::Entry& entry) { return kind && entry.kind != *kind; });
    return db::names_of(entries);
  } catch (const std::runtime_error&) {
    return {};
  }
}

Words parameter_names(const Arguments& given) {
  const std::string estimator =
      given.value("estimator").value_or(given.value("run").value_or("eskf"));
  Words names;
  if (std::ranges::count(hil::estimator_names(), estimator) > 0) {
    for (const fusion::Parameter& parameter : hil::estimator_named(estimator).parameters) {
      names.emplace_back(parameter.name);
    }
  }
  return names;
}

/// Goes by the placeholder that --help shows.
Offer offer_for(const std::string& placeholder, const Situation& now) {
  const std::map<std::string, std::optional<db::EntryKind>> stored{
      {"NAME", std::nullopt},
      {"RECORDING", db::EntryKind::recording},
      {"CAL", db::EntryKind::calibration},
      {"RUN", db::EntryKind::run}};
  if (const auto kind = stored.find(placeholder); kind != stored.end()) {
    return {stored_names(now.given, kind->second)};
  }
  if (placeholder == "KEY=VALUE" && now.command.name != "simulate") {
    return {each_with("=", parameter_names(now.given))};
  }
  if (placeholder.find('|') != std::string::npos) {
    return {split_at(placeholder, '|')};
  }
  const std::map<std::string, Offer> fixed_offers{
      {"E", {hil::estimator_names()}},
      {"ESTIMATOR", {hil::estimator_names()}},
      {"KIND:KEY=VALUE,...", {each_with(":", hil::fault_kinds())}},
      {"NAME_OR_FILE", {hil::built_in_scenarios(), true}},
      {"PROTOCOL", {daq::uwb_protocol_names()}},
      {"PROTOCOL:PORT", {each_with(":", daq::uwb_protocol_names()), true}},
      {"SUITE", {hil::built_in_suites(), true}},
      {"T", {{"host", "cortex-m4", "stm32f405", "serial:", "exec:"}, true}},
      {"TRANSPORT[:DEVICE]", {{"ftdi", "spidev:", "emulated"}, true}}};
  if (const auto offer = fixed_offers.find(placeholder); offer != fixed_offers.end()) {
    return offer->second;
  }
  const Words paths{"FILE", "DIR", "PATH", "PORT", "DEVICE"};
  return {{},
          std::ranges::count(paths, placeholder) > 0 || placeholder.find('.') != std::string::npos};
}

Offer offer_next(const std::string& begun, const Situation& now) {
  if (now.awaited) {
    // As an option's value, NAME is that of an encoding, a dialect or the like.
    return now.awaited->value == "NAME" ? Offer{} : offer_for(now.awaited->value, now);
  }
  Offer offer;
  if (now.command.run == nullptr && !begun.starts_with('-')) {
    for (const Command& command : all_commands()) {
      if (command.name.starts_with(now.command.name)) {
        offer.words.push_back(split_at(command.name.substr(now.command.name.size()), ' ').front());
      }
    }
    return offer;
  }
  const Words form = split_at(now.command.words, ' ');
  const std::size_t at = now.given.words.size();
  if (!begun.starts_with('-') && (at < form.size() || now.command.words.ends_with("..."))) {
    std::string placeholder = form[std::min(at, form.size() - 1)];
    std::erase_if(placeholder, [](char c) { return c == '[' || c == ']' || c == '.'; });
    return offer_for(placeholder, now);
  }
  for (const Option& option : all_options(now.command)) {
    offer.words.push_back("--" + option.name);
  }
  if (now.command.name.empty()) {
    offer.words.emplace_back("--version");
  }
  return offer;
}

/// A name is any text, and may come from someone else's store: the shell must not act on it.
std::string escaped_within(char quote, const std::string& text) {
  const std::string_view active = quote == '"' ? "\"$`\\!" : "'";
  std::string result;
  for (const char c : text) {
    const std::string one(1, c);
    if (quote == 0 && static_cast<unsigned char>(c) < 128 && db::shell_word(one) != one) {
      result += {'\\', c};
    } else if (quote != 0 && active.find(c) != std::string_view::npos) {
      result += {quote, '\\', c, quote};
    } else {
      result += c;
    }
  }
  return result;
}

}  // namespace

std::string completions(const std::string& line, const std::string& tail) {
  const Words words = TypedLine(line).words;
  Situation now{};
  for (std::size_t at = 1; at + 1 < words.size(); ++at) {
    take_word(words[at], now);
  }
  const std::string& begun = words.back();
  std::string lead;  // Of a word such as --format=csv.
  if (!now.awaited && begun.starts_with("--") && begun.find('=') != std::string::npos) {
    lead = begun.substr(0, begun.find('='));
    take_word(lead, now);
    lead += '=';
  }
  const TypedLine kept(line.substr(0, line.ends_with(tail) ? line.size() - tail.size() : 0));
  const Offer offer = offer_next(begun, now);
  std::string answer = offer.files ? "files\n" : "words\n";
  for (std::string word : offer.words) {
    word.insert(0, lead);
    if (word.starts_with(begun) && word.starts_with(kept.words.back()) &&
        db::printable(word) == word) {
      answer += escaped_within(kept.quote, word.substr(kept.words.back().size())) + '\n';
    }
  }
  return answer;
}

}  // namespace rangerig::cli
