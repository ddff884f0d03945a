#include "db/formats/toml_file.h"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <fstream>

#include "db/base/error.h"
#include "db/base/text.h"
#include "db/formats/table/decoder.h"

namespace rangerig::db {

struct TomlTable::Node {
  std::shared_ptr<const toml::table> root;
  const toml::table* table;
  std::string file;
};

namespace {

constexpr std::size_t kLargestTomlBytes = 16 << 20;
constexpr std::size_t kMostTomlLevels = 64;

void refuse_if_large(std::size_t bytes, const std::string& file) {
  if (bytes > kLargestTomlBytes) {
    throw InputError(file + " is larger than the limit of 16 MiB.");
  }
}

/// Just behind the string or comment that starts at `at`.
std::size_t end_of_literal(std::string_view text, std::size_t at) {
  const char first = text[at];
  if (first == '#') {
    return std::min(text.find('\n', at), text.size());
  }
  const std::string quote(text.substr(at).starts_with(std::string(3, first)) ? 3 : 1, first);
  for (at += quote.size(); at < text.size() && !text.substr(at).starts_with(quote); ++at) {
    at += first == '"' && text[at] == '\\' ? 1 : 0;
  }
  // A long string may end in quotes of its own.
  return std::min(quote.size() == 3 ? text.find_first_not_of(first, at) : at + 1, text.size());
}

/// Follows how deep the text is, outside its strings and comments.
struct Nesting {
  void take(char c) {
    if (c == '[' || c == '{') {
      level = outer.empty() && !in_value ? 0 : level;
      outer.push_back(level++);
    } else if ((c == ']' || c == '}') && !outer.empty()) {
      section = in_value ? section : std::max(outer.back() + 1, level);
      level = outer.back();
      outer.pop_back();
    } else if (c == ',' && !outer.empty()) {
      level = outer.back() + 1;
    } else if (c == '\n' && outer.empty()) {
      level = section;
      in_value = false;
    }
    in_value = in_value || c == '=';
    level += c == '.' ? 1 : 0;  // A decimal point counts too, but only until its comma.
  }

  std::vector<std::size_t> outer;  ///< The level outside each open bracket.
  std::size_t section = 0;         ///< Of the last [table] line.
  std::size_t level = 0;
  bool in_value = false;
};

/// The parser recurses once for each level, also for each part of a dotted key. So the depth is
/// measured on the text, before it can overflow the stack.
void refuse_if_deep(std::string_view text, const std::string& file) {
  Nesting nesting;
  for (std::size_t at = 0; at < text.size();) {
    const char c = text[at];
    at = c == '#' || c == '"' || c == '\'' ? end_of_literal(text, at) : at + 1;
    nesting.take(c);
    if (nesting.level > kMostTomlLevels) {
      throw InputError(fmt::format("{}:{}: the nesting is deeper than the limit of {} levels.",
                                   file, std::ranges::count(text.substr(0, at), '\n') + 1,
                                   kMostTomlLevels));
    }
  }
}

std::optional<std::vector<double>> numbers_in(const toml::node* node, std::size_t size) {
  const toml::array* array = node != nullptr ? node->as_array() : nullptr;
  if (array == nullptr || array->size() != size) {
    return std::nullopt;
  }
  std::vector<double> values;
  for (const toml::node& element : *array) {
    values.push_back(element.is_number() ? element.value_or<double>(NAN) : NAN);
    if (!(std::abs(values.back()) <= 1e9)) {
      return std::nullopt;
    }
  }
  return values;
}

/// The place of the element with that id, or else of that number; the array's size if neither.
std::size_t element_named(const toml::array& array, const std::string& name) {
  std::size_t numbered = array.size();
  for (std::size_t index = 0; index < array.size(); ++index) {
    const auto id = toml::node_view<const toml::node>(array.get(index))["id"];
    if (id == name || (id.is_integer() && std::to_string(id.as_integer()->get()) == name)) {
      return index;
    }
    numbered = std::to_string(index + 1) == name ? index : numbered;
  }
  return numbered;
}

/// A table whose one key, "value", holds `text` as TOML reads it, or else as it stands.
toml::table override_value(std::string_view text) {
  try {
    toml::table parsed = toml::parse(fmt::format("value = {}", text));
    if (parsed.size() == 1) {
      return parsed;
    }
  } catch (const toml::parse_error&) {
    return toml::table{{"value", text}};
  }
  return toml::table{{"value", text}};
}

/// What it adds is copied, and so has no line: `refuse` knows it by that.
void apply_override(toml::table& root, const std::string& assignment) {
  const std::string option = "--set " + printable(assignment);
  const std::size_t equals = assignment.find('=');
  if (equals == std::string::npos || equals == 0) {
    throw InputError(option + ": write KEY=VALUE, with dots between a key's tables.");
  }
  refuse_if_deep(assignment, "--set");
  const toml::table holder = override_value(std::string_view(assignment).substr(equals + 1));
  const toml::node& value = *holder.get("value");
  toml::node* node = &root;
  for (std::size_t from = 0; from <= equals;) {
    const std::size_t to = std::min(assignment.find('.', from), equals);
    const std::string part(trimmed(std::string_view(assignment).substr(from, to - from)));
    toml::array* array = node->as_array();
    const std::size_t index = array != nullptr ? element_named(*array, part) : 0;
    if (node->is_table() && to == equals) {
      node->as_table()->insert_or_assign(part, value);
    } else if (node->is_table()) {
      node = &node->as_table()->emplace<toml::table>(part).first->second;
    } else if (array == nullptr || index == array->size()) {
      throw InputError(fmt::format("{}: {} holds no {}.", option,
                                   in_quotes(assignment.substr(0, from - 1)), in_quotes(part)));
    } else if (to == equals) {
      array->replace(array->cbegin() + static_cast<std::ptrdiff_t>(index), value);
    } else {
      node = array->get(index);
    }
    from = to + 1;
  }
}

}  // namespace

std::string TomlTable::read_text(const std::filesystem::path& path) {
  const std::string file = printable(path.string());
  std::ifstream bytes(path, std::ios::binary);
  if (!bytes || std::filesystem::is_directory(path)) {
    throw InputError(
        fmt::format("cannot read {}: {}.", file, std::strerror(bytes ? EISDIR : errno)));
  }
  Decoder decoder(bytes, file, "");
  std::string text;
  while (decoder.append_to(text)) {
    refuse_if_large(text.size(), file);
  }
  if (decoder.met_invalid_bytes()) {
    throw InputError(
        fmt::format("{} is not valid {}. Save it as UTF-8.", file, decoder.encoding()));
  }
  return text;
}

TomlTable TomlTable::parse(std::string_view text, const std::string& file,
                           const std::vector<std::string>& overrides) {
  refuse_if_large(text.size(), file);
  refuse_if_deep(text, file);
  try {
    auto root = std::make_shared<toml::table>(toml::parse(text));
    for (const std::string& assignment : overrides) {
      apply_override(*root, assignment);
    }
    return TomlTable(std::make_shared<Node>(Node{root, root.get(), file}));
  } catch (const toml::parse_error& error) {
    throw InputError(fmt::format("{}:{}: this is not valid TOML: {}.", file,
                                 error.source().begin.line, printable(error.description())));
  }
}

void TomlTable::refuse(std::string_view key, const std::string& problem) const {
  const toml::node* node = node_->table->get(key);
  const auto line = (node != nullptr ? node : node_->table)->source().begin.line;
  if (node != nullptr && line == 0) {
    throw InputError(fmt::format("--set: {} {}", in_quotes(key), problem));
  }
  throw InputError(
      fmt::format("{}:{}: {} {}", node_->file, std::max(line, 1U), in_quotes(key), problem));
}

void TomlTable::allow_keys(const std::vector<std::string>& keys) const {
  for (const auto& [key, value] : *node_->table) {
    if (std::ranges::find(keys, key.str()) == keys.end()) {
      refuse(key.str(), "is not a key here. " + suggestion(key.str(), keys));
    }
  }
}

bool TomlTable::has(std::string_view key) const { return node_->table->contains(key); }

bool TomlTable::holds_text(std::string_view key) const { return (*node_->table)[key].is_string(); }

bool TomlTable::holds_table(std::string_view key) const { return (*node_->table)[key].is_table(); }

bool TomlTable::holds_array(std::string_view key) const { return (*node_->table)[key].is_array(); }

std::vector<std::vector<std::string>> TomlTable::choices(std::string_view key) const {
  const auto elements = [](const toml::node* node) {
    std::vector<const toml::node*> found;
    for (std::size_t at = 0; node->is_array() && at < node->as_array()->size(); ++at) {
      found.push_back(node->as_array()->get(at));
    }
    return node->is_array() ? found : std::vector{node};
  };
  if (!has(key) || elements(node_->table->get(key)).empty()) {
    refuse(key, "must have at least one value.");
  }
  std::vector<std::vector<std::string>> found;
  for (const toml::node* outer : elements(node_->table->get(key))) {
    found.emplace_back();
    for (const toml::node* inner : elements(outer)) {
      if (inner->is_string()) {
        found.back().push_back(inner->as_string()->get());
      } else if (inner->is_integer()) {
        found.back().push_back(std::to_string(inner->as_integer()->get()));
      } else if (inner->is_floating_point()) {
        found.back().push_back(fmt::format("{}", inner->as_floating_point()->get()));
      } else if (inner->is_boolean()) {
        found.back().emplace_back(inner->as_boolean()->get() ? "true" : "false");
      } else {
        refuse(key, "must hold only texts and numbers.");
      }
    }
  }
  return found;
}

std::vector<std::string> TomlTable::keys() const {
  std::vector<std::string> keys;
  for (const auto& [key, value] : *node_->table) {
    keys.emplace_back(key.str());
  }
  return keys;
}

double TomlTable::number(std::string_view key, double lowest, double highest,
                         std::optional<double> fallback) const {
  const toml::node* node = node_->table->get(key);
  if (node == nullptr && fallback) {
    return *fallback;
  }
  const double value = node != nullptr && node->is_number() ? node->value_or<double>(NAN) : NAN;
  if (!(value >= lowest && value <= highest)) {
    refuse(key, fmt::format("must be given as a number from {} to {}.", lowest, highest));
  }
  return value;
}

std::string TomlTable::text(std::string_view key, std::optional<std::string_view> fallback) const {
  const toml::node* node = node_->table->get(key);
  if (node == nullptr && fallback) {
    return std::string(*fallback);
  }
  if (node != nullptr && node->is_integer()) {  // An id such as 3.
    return std::to_string(node->as_integer()->get());
  }
  if (node == nullptr || !node->is_string() || node->as_string()->get().empty()) {
    refuse(key, "must be given as text in quotes.");
  }
  return node->as_string()->get();
}

bool TomlTable::flag(std::string_view key, bool fallback) const {
  const toml::node* node = node_->table->get(key);
  if (node != nullptr && !node->is_boolean()) {
    refuse(key, "must be true or false.");
  }
  return node != nullptr ? node->as_boolean()->get() : fallback;
}

std::vector<double> TomlTable::numbers(std::string_view key, std::size_t size) const {
  std::optional<std::vector<double>> values = numbers_in(node_->table->get(key), size);
  if (!values) {
    refuse(key, fmt::format("must be given as an array of {} numbers.", size));
  }
  return *values;
}

std::vector<std::vector<double>> TomlTable::rows(std::string_view key, std::size_t size) const {
  const toml::array* array = node_->table->get_as<toml::array>(key);
  const std::string problem = fmt::format("must be an array of arrays of {} numbers.", size);
  if (array == nullptr && has(key)) {
    refuse(key, problem);
  }
  std::vector<std::vector<double>> found;
  for (std::size_t index = 0; array != nullptr && index < array->size(); ++index) {
    std::optional<std::vector<double>> row = numbers_in(array->get(index), size);
    if (!row) {
      refuse(key, problem);
    }
    found.push_back(std::move(*row));
  }
  return found;
}

TomlTable TomlTable::table(std::string_view key) const {
  static const toml::table empty;
  const toml::table* inner = node_->table->get_as<toml::table>(key);
  if (inner == nullptr && has(key)) {
    refuse(key, fmt::format("must be a table, written [{}].", key));
  }
  return TomlTable(
      std::make_shared<Node>(Node{node_->root, inner != nullptr ? inner : &empty, node_->file}));
}

std::vector<TomlTable> TomlTable::tables(std::string_view key) const {
  const toml::array* array = node_->table->get_as<toml::array>(key);
  if (has(key) && (array == nullptr || !(array->empty() || array->is_array_of_tables()))) {
    refuse(key, fmt::format("must be an array of tables, each written [[{}]].", key));
  }
  std::vector<TomlTable> found;
  for (std::size_t index = 0; array != nullptr && index < array->size(); ++index) {
    found.push_back(TomlTable(
        std::make_shared<Node>(Node{node_->root, array->get(index)->as_table(), node_->file})));
  }
  return found;
}

}  // namespace rangerig::db
