#include "db/formats/table/options.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "db/base/error.h"
#include "db/base/text.h"
#include "db/formats/table/numbers.h"

namespace rangerig::db {
namespace {

Table table_named(std::string_view name, const std::string& option) {
  const auto* found = std::ranges::find(kTableNames, name);
  if (name == name_of(Table::heights)) {
    return Table::heights;
  }
  if (found == kTableNames.end()) {
    throw InputError(fmt::format("{}: there is no table {}. {}", option, in_quotes(name),
                                 suggestion(name, {kTableNames.begin(), kTableNames.end()})));
  }
  return static_cast<Table>(found - kTableNames.begin());
}

/// Of one table or of all. A group's name stands for its first field.
std::map<std::string_view, const FieldSpec*> names_of_fields(std::optional<Table> only,
                                                             bool groups) {
  std::map<std::string_view, const FieldSpec*> names;
  for (std::size_t index = 0; index < kTableNames.size(); ++index) {
    const auto table = static_cast<Table>(index);
    for (const FieldSpec& field : fields_of(only.value_or(table))) {
      names.emplace(field.name, &field);
      names.emplace(groups && !field.group.empty() ? field.group : field.name, &field);
    }
  }
  return names;
}

/// Splits "[TABLE.]FIELD=VALUE"; `spec` becomes one of the fields that it names.
ReadOptions::Choice parse_choice(std::string_view flag, const std::string& text, bool groups,
                                 const FieldSpec*& spec) {
  ReadOptions::Choice choice{.option = fmt::format("{} {}", flag, printable(text))};
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos) {
    throw InputError(fmt::format("{}: write FIELD=VALUE or TABLE.FIELD=VALUE, as in {} {}.",
                                 choice.option, flag, groups ? "range=mm" : "range=dist_1"));
  }
  choice.field = lowered(text.substr(0, equals));
  choice.value = text.substr(equals + 1);
  if (const std::size_t dot = choice.field.find('.'); dot != std::string::npos) {
    choice.table = table_named(choice.field.substr(0, dot), choice.option);
    choice.field.erase(0, dot + 1);
  }
  std::vector<std::string> known;
  for (const auto& [name, field] : names_of_fields(choice.table, groups)) {
    if (name == choice.field) {
      spec = field;
      return choice;
    }
    known.emplace_back(name);
  }
  throw InputError(fmt::format("{}: there is no field {}. {}", choice.option,
                               in_quotes(choice.field), suggestion(choice.field, known)));
}

/// A unit's name, or the worth of one count in SI. Times take names only, to stay exact.
std::optional<Unit> parse_unit(Quantity quantity, std::string_view text) {
  const std::optional<double> factor = parse_real(text);
  if (factor && *factor != 0 && quantity != Quantity::time) {
    return Unit{.factor = *factor};
  }
  return find_unit(quantity, key_of(text));
}

}  // namespace

void ReadOptions::add_column(const std::string& option) {
  const FieldSpec* spec = nullptr;
  columns_.push_back(parse_choice("--column", option, false, spec));
}

void ReadOptions::add_unit(const std::string& option) {
  const FieldSpec* spec = nullptr;
  const Choice choice = parse_choice("--unit", option, true, spec);
  const std::string known = known_units(spec->quantity);
  if (known.empty()) {
    throw InputError(fmt::format("{}: {} has no unit.", choice.option, choice.field));
  }
  if (!parse_unit(spec->quantity, choice.value)) {
    throw InputError(
        fmt::format("{}: the unit is not known. Choose from: {}.", choice.option, known));
  }
  units_.push_back(choice);
}

void ReadOptions::add_time_offset(const std::string& option) {
  const std::string typed = "--time-offset " + printable(option);
  const std::size_t equals = option.find('=');
  const auto offset_ns = parse_time_ns(std::string_view(option).substr(equals + 1));
  if (equals == std::string::npos || !offset_ns) {
    throw InputError(typed + ": write TABLE=SECONDS, as in --time-offset imu=-0.25.");
  }
  time_offsets_ns_[static_cast<std::size_t>(table_named(option.substr(0, equals), typed))] =
      *offset_ns;
}

std::vector<const ReadOptions::Choice*> ReadOptions::columns(Table table,
                                                             const FieldSpec& field) const {
  std::vector<const Choice*> found;
  for (const Choice& choice : columns_) {
    if (choice.table.value_or(table) == table && choice.field == field.name) {
      found.insert(choice.table ? found.begin() : found.end(), &choice);
    }
  }
  return found;
}

std::optional<Unit> ReadOptions::unit(Table table, const FieldSpec& field, bool by_group) const {
  const Choice* best = nullptr;
  for (const Choice& choice : units_) {
    const bool fits = choice.table.value_or(table) == table &&
                      choice.field == (by_group ? field.group : field.name);
    if (fits && (best == nullptr || choice.table || !best->table)) {
      best = &choice;
    }
  }
  return best != nullptr ? parse_unit(field.quantity, best->value) : std::nullopt;
}

std::int64_t ReadOptions::time_offset_ns(Table table) const {
  return time_offsets_ns_[static_cast<std::size_t>(table)];
}

}  // namespace rangerig::db
