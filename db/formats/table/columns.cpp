#include "db/formats/table/columns.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <set>

#include "db/base/text.h"
#include "db/formats/table/numbers.h"
#include "db/radio/timestamps.h"

namespace rangerig::db {
namespace {

constexpr std::size_t kLongestNameBytes = 200;

bool is_letter(char c) { return std::isalpha(static_cast<unsigned char>(c)) != 0; }
bool is_numeral(char c) { return std::isdigit(static_cast<unsigned char>(c)) != 0; }

/// A column's name with a unit in brackets, or behind a slash, set apart.
struct Title {
  std::string name;
  std::string key;
  std::string unit_text;
};

Title title_of(std::string_view text) {
  text = trimmed(text.substr(0, kLongestNameBytes));
  std::size_t open = std::min(text.find_first_of("[({"), text.find("（"));
  std::size_t from = open + (open == text.find("（") ? 3 : 1);
  std::size_t close = std::min(text.find_last_of("])}"), text.rfind("）"));
  if (open == std::string_view::npos || close == std::string_view::npos || close < from) {
    open = text.find('/');
    from = open + 1;
    close = text.size();
  }
  if (open == std::string_view::npos || open == 0) {
    return {std::string(text), key_of(text), ""};
  }
  const std::string_view name = trimmed(text.substr(0, open));
  return {std::string(name), key_of(name), std::string(trimmed(text.substr(from, close - from)))};
}

/// How good a name `key` is for the field; 0 if it is none.
int strength(std::string_view key, const FieldSpec& field) {
  if (key == key_of(field.name)) {
    return 6;
  }
  if (among(key, field.usual_keys)) {
    return 4;
  }
  return among(key, field.weak_keys) ? 2 : 0;
}

/// The column's claim to the field; 0 if it has none. Sets the unit that its name gives.
int claim_of(const std::string& text, const Title& title, const FieldSpec& field,
             std::string& unit_text) {
  if (const int plain = strength(title.key, field); plain > 0) {
    unit_text = title.unit_text;
    return title.name == "T" ? 1 : plain;  // Beside another time, that is a temperature.
  }
  const std::string whole = key_of(std::string_view(text).substr(0, kLongestNameBytes));
  unit_text.clear();
  if (const int bracketed = strength(whole, field); bracketed > 0) {
    return bracketed;  // "acc (x)"
  }
  for (std::size_t split = 1; split < whole.size() && field.quantity >= Quantity::time; ++split) {
    const std::string suffix = whole.substr(split);  // "range_cm", "range in cm"
    for (const std::string& unit : {suffix, suffix.substr(suffix.starts_with("in") ? 2 : 0)}) {
      if (find_unit(field.quantity, unit) && strength(whole.substr(0, split), field) > 0) {
        unit_text = unit;
        return strength(whole.substr(0, split), field) - 1;
      }
    }
  }
  return 0;
}

/// The unit of a column whose name is the user's own: in brackets, or a suffix behind "_".
std::string own_unit_text(Title& title, Quantity quantity) {
  if (!title.unit_text.empty()) {
    return find_unit(quantity, key_of(title.unit_text)) || !parse_real(title.unit_text)
               ? title.unit_text
               : "";  // "acc[0]"
  }
  for (std::size_t at = title.name.find('_'); at != std::string::npos;
       at = title.name.find('_', at + 1)) {
    std::string suffix = title.name.substr(at + 1);
    if (find_unit(quantity, key_of(suffix))) {
      title.name.erase(at);
      return suffix;
    }
  }
  return "";
}

std::optional<std::size_t> chosen_index(const std::string& value,
                                        const std::vector<std::string>& names,
                                        const std::vector<Title>& titles) {
  if (const auto exact = std::ranges::find(names, value); exact != names.end()) {
    return exact - names.begin();
  }
  const std::string key = key_of(value);
  for (std::size_t index = 0; index < names.size() && !key.empty(); ++index) {
    if (key == titles[index].key || key == key_of(names[index])) {
      return index;
    }
  }
  const double number = std::ranges::all_of(value, is_numeral) ? parse_real(value).value_or(0) : 0;
  if (number >= 1 && number <= static_cast<double>(names.size())) {
    return static_cast<std::size_t>(number) - 1;
  }
  return std::nullopt;
}

void match_by_name(const std::vector<std::string>& names, const std::vector<Title>& titles,
                   const FieldSpec& field, ColumnMatch& match) {
  Column best;
  std::optional<Column> rival;
  int best_claim = 0;
  for (std::size_t index = 0; index < names.size(); ++index) {
    Column column{.index = index, .field = &field};
    const int claim =
        match.uses(index) ? 0 : claim_of(names[index], titles[index], field, column.unit_text);
    if (claim > best_claim) {
      best = column;
      best_claim = claim;
      rival.reset();
    } else if (claim == best_claim && claim > 0) {
      rival = column;
    }
  }
  if (best_claim > 0) {
    match.columns.push_back(best);
    match.rival = match.rival ? match.rival : rival;
  }
}

/// What a column's name says of the anchor that it may stand for.
struct AnchorName {
  std::string id;
  bool certain = false;  ///< It is in the survey, or the name says "range".
  std::string family;    ///< The letters before its number: "fp" for "fp1".
};

AnchorName anchor_named(const std::string& name, const ReadOptions& options) {
  const auto& known = options.known_anchors;
  const std::size_t letters = std::ranges::find_if_not(name, is_letter) - name.begin();
  const std::string prefix = lowered(name.substr(0, letters));
  const std::string rest =
      name.substr(std::min(name.find_first_not_of("_ -", letters), name.size()));
  const auto surveyed = std::ranges::find(known, lowered(name), lowered);
  if (known.contains(name) || surveyed != known.end()) {
    return {known.contains(name) ? name : *surveyed, true, prefix};
  }
  if ((among(prefix, "range distance dist dis anchor") && !rest.empty()) ||
      (among(prefix, "r d a an") && known.contains(rest))) {
    return {rest, true, prefix};
  }
  const bool hexadecimal = name.size() >= 4 && std::ranges::all_of(name, [](unsigned char c) {
                             return std::isxdigit(c) != 0;
                           });
  if (hexadecimal || (name.size() == 1 && name[0] >= 'A' && name[0] <= 'H')) {
    return {name, false, ""};
  }
  const bool numbered = letters <= 3 && !rest.empty() && is_numeral(rest.back()) &&
                        name.find_first_of(". ") == std::string::npos;
  return {options.wide || numbered ? name : "", false, prefix};
}

/// Takes the columns that surely are anchors, and others of the same family of names. Where that
/// leaves a doubt, as between "A1" and "fp1" with no survey, it takes none.
void match_anchor_columns(std::vector<Title> titles, const FieldSpec& range,
                          const ReadOptions& options, ColumnMatch& match) {
  std::vector<std::pair<Column, AnchorName>> found;
  std::set<std::string> certain_families;
  std::set<std::string> families;
  for (std::size_t index = 0; index < titles.size(); ++index) {
    Title& title = titles[index];
    Column column{.index = index, .field = &range};
    if (!title.unit_text.empty() && !find_unit(Quantity::length, key_of(title.unit_text)) &&
        among(title.key, "range distance dist dis disarr r d")) {
      title.name = "range_" + title.unit_text;  // "range[0]", "Distance (A1)"
    } else if (!options.known_anchors.contains(title.name) || !title.unit_text.empty()) {
      column.unit_text = own_unit_text(title, Quantity::length);
    }
    const AnchorName name = anchor_named(title.name, options);
    if (!match.uses(index) && !name.id.empty()) {
      column.anchor = name.id;
      found.emplace_back(column, name);
      (name.certain ? certain_families : families).insert(name.family);
    }
  }
  families.erase("");
  std::set<std::string> ids;
  std::erase_if(found, [&](const auto& each) {
    return !options.wide && !certain_families.empty() &&
           !certain_families.contains(each.second.family);
  });
  const bool distinct = std::ranges::all_of(
      found, [&](const auto& each) { return ids.insert(each.second.id).second; });
  match.wide = !found.empty() && distinct &&
               (options.wide || !certain_families.empty() || families.size() <= 1);
  for (std::size_t at = 0; match.wide && at < found.size(); ++at) {
    match.columns.push_back(found[at].first);
  }
}

/// The ranges read with one column for each anchor, if they can be; else `match` as it is.
ColumnMatch as_wide(const std::vector<Title>& titles, const ReadOptions& options,
                    const ColumnMatch& match) {
  const Column* range = match.find(Field::range);
  const bool indexed = range != nullptr && range->chosen_by == nullptr &&
                       !range->unit_text.empty() &&
                       !find_unit(Quantity::length, key_of(range->unit_text));  // "range[0]"
  if ((range != nullptr && !indexed) || (!options.wide && match.find(Field::t) == nullptr)) {
    return match;
  }
  ColumnMatch wide{.columns = match.columns};
  std::erase_if(wide.columns,
                [](const Column& column) { return column.field->field == Field::range; });
  match_anchor_columns(
      titles, *std::ranges::find(fields_of(Table::ranges), Field::range, &FieldSpec::field),
      options, wide);
  return wide.wide ? wide : match;
}

/// "field.distanceFromTag" gives field, distance, from, tag.
std::vector<std::string> words_of(const std::string& name) {
  std::vector<std::string> words(1);
  for (std::size_t at = 0; at < name.size(); ++at) {
    const bool hump = at > 0 && name[at] >= 'A' && name[at] <= 'Z' && name[at - 1] >= 'a';
    const bool separator = key_of(name.substr(at, 1)).empty();
    if ((hump || separator) && !words.back().empty()) {
      words.emplace_back();
    }
    words.back() += key_of(name.substr(at, 1));
  }
  return words;
}

/// Above 0 if some consecutive words of the title name the field; higher for a closer fit.
int resemblance(const Title& title, const FieldSpec& field) {
  const std::vector<std::string> words = words_of(title.name);
  int best = 0;
  for (std::size_t first = 0; first < words.size(); ++first) {
    std::string key;
    for (std::size_t last = first; last < words.size(); ++last) {
      key += words[last];
      const bool at_end = last + 1 == words.size();
      if (strength(key, field) > 0 && (at_end || field.required)) {
        best = std::max(best, 1000 + (at_end ? 100 : 0) + strength(key, field) * 10 -
                                  static_cast<int>(words.size() - (last - first)));
      }
    }
  }
  return best;
}

bool has_timestamps(const ColumnMatch& match) {
  std::uint64_t mask = 0;
  for (const Column& column : match.columns) {
    const int detail =
        static_cast<int>(column.field->field) - static_cast<int>(Field::first_detail);
    mask |= detail >= 0 ? std::uint64_t{1} << detail : 0;
  }
  return best_scheme(mask).has_value();
}

std::vector<Title> titles_of(const std::vector<std::string>& names) {
  std::vector<Title> titles(names.size());
  std::ranges::transform(names, titles.begin(), title_of);
  return titles;
}

}  // namespace

const Column* ColumnMatch::find(Field field) const {
  const auto found = std::ranges::find_if(
      columns, [&](const Column& column) { return column.field->field == field; });
  return found == columns.end() ? nullptr : &*found;
}

bool ColumnMatch::uses(std::size_t index) const {
  return std::ranges::find(columns, index, &Column::index) != columns.end();
}

ColumnMatch match_columns(const std::vector<std::string>& names, Table table,
                          const ReadOptions& options) {
  const std::vector<Title> titles = titles_of(names);
  const std::vector<FieldSpec>& fields = fields_of(table);
  ColumnMatch match;
  for (const FieldSpec& field : fields) {
    for (const ReadOptions::Choice* choice : options.columns(table, field)) {
      if (const auto index = chosen_index(choice->value, names, titles)) {
        Title title = titles[*index];
        match.columns.push_back({*index, &field, own_unit_text(title, field.quantity), "", choice});
        break;
      }
    }
  }
  for (const FieldSpec& field : fields) {
    const bool per_anchor = options.wide && table == Table::ranges && field.required;
    if (match.find(field.field) == nullptr && !per_anchor) {
      match_by_name(names, titles, field, match);
    }
    if (field.required && match.find(field.field) == nullptr) {
      match.missing.push_back(&field);
    }
  }
  if (has_timestamps(match)) {
    std::erase_if(match.missing,
                  [](const FieldSpec* field) { return field->field == Field::range; });
  }
  return table == Table::ranges && match.find(Field::anchor) == nullptr
             ? as_wide(titles, options, match)
             : match;
}

std::string column_option(Table table, const FieldSpec& field, const std::string& column) {
  return "--column " + shell_word(fmt::format("{}.{}={}", name_of(table), field.name, column));
}

std::vector<std::string> suggest_columns(const std::vector<std::string>& names, Table table,
                                         ColumnMatch match) {
  const std::vector<Title> titles = titles_of(names);
  std::vector<const FieldSpec*> wanted = match.missing;
  for (const FieldSpec& field : fields_of(table)) {
    if (match.find(field.field) == nullptr && std::ranges::count(wanted, &field) == 0) {
      wanted.push_back(&field);
    }
  }
  std::vector<std::string> suggested;
  for (const FieldSpec* field : wanted) {
    std::vector<int> scores(titles.size());
    for (std::size_t index = 0; index < titles.size(); ++index) {
      scores[index] = match.uses(index) ? 0 : resemblance(titles[index], *field);
    }
    const auto best = std::ranges::max_element(scores);
    if (best != scores.end() && *best > 0) {
      match.columns.push_back({static_cast<std::size_t>(best - scores.begin()), field});
      suggested.push_back(column_option(table, *field, names[best - scores.begin()]));
    } else if (field->required) {
      suggested.push_back(column_option(table, *field, "NAME_OR_NUMBER"));
    }
  }
  // In a table from ROS, "time" is when a message was saved and its stamp when it was measured.
  const Column* time = match.find(Field::t);
  const auto stamp =
      std::ranges::find_if(names, [](const std::string& name) { return name.ends_with(".stamp"); });
  if (time != nullptr && time->chosen_by == nullptr && stamp != names.end() &&
      !match.uses(stamp - names.begin())) {
    suggested.push_back(column_option(table, *time->field, *stamp));
  }
  return suggested;
}

}  // namespace rangerig::db
