#include "hil/suite/suite.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <functional>
#include <numeric>
#include <set>

#include "db/base/text.h"
#include "db/formats/toml_file.h"
#include "hil/run/settings.h"
#include "hil/score/score.h"
#include "hil/sim/scenario.h"

namespace rangerig::hil {
namespace {

using db::TomlTable;
using Words = std::vector<std::string>;

constexpr auto kBuiltInSuites = std::to_array<std::pair<std::string_view, std::string_view>>({
    {
        "faults",
#include "hil/suite/suites/faults.toml.inc"
    },
    {
        "li2022",
#include "hil/suite/suites/li2022.toml.inc"
    },
});

constexpr std::size_t kMostCases = 100'000;
constexpr double kLargestFigure = 1e18;
constexpr std::array<std::string_view, 3> kSourceKeys{"recording", "folder", "scenario"};
const Words kJudgingKeys{"set", "limits", "each_seed", "published", "tolerance", "same_bits"};
const Words kRunningKeys{"recording", "folder",     "scenario", "vary",
                         "seeds",     "estimator",  "tag",      "faults",
                         "rate_hz",   "for",        "settle_s", "calibration",
                         "target",    "agree_with", "realtime", "deadline_s"};

/// Makes a case of each value of `key`. A value that is written in an array names its case.
void multiply(std::vector<Case>& cases, const TomlTable& table, const std::string& key,
              const std::string& prefix, const std::function<void(Case&, const Words&)>& apply) {
  const std::vector<Words> values = table.choices(key);
  if (cases.size() * values.size() > kMostCases) {
    table.refuse(key, fmt::format("makes more than {} cases.", kMostCases));
  }
  std::vector<Case> product;
  for (const Case& before : cases) {
    for (const Words& value : values) {
      Case& each = product.emplace_back(before);
      try {
        apply(each, value);
      } catch (const db::InputError& error) {
        table.refuse(key, std::string("is wrong: ") + error.what());
      }
      if (table.holds_array(key)) {
        each.variant += fmt::format("{}{}{}", each.variant.empty() ? "" : " ", prefix,
                                    fmt::join(value.empty() ? Words{"no fault"} : value, " + "));
      }
    }
  }
  cases = std::move(product);
}

const std::string& single(const Words& value) {
  if (value.size() != 1) {
    throw db::InputError("only faults combine in an inner array.");
  }
  return value.front();
}

/// For a table of KEY = VALUE, whose keys may be dotted.
void multiply_assignments(std::vector<Case>& cases, const TomlTable& table, const std::string& path,
                          Words& (*assignments_of)(Case&)) {
  for (const std::string& key : table.keys()) {
    const std::string prefix = path + key + "=";
    if (table.holds_table(key)) {
      multiply_assignments(cases, table.table(key), path + key + ".", assignments_of);
    } else {
      multiply(cases, table, key, prefix, [&](Case& each, const Words& value) {
        assignments_of(each).push_back(prefix + single(value));
      });
    }
  }
}

void read_limits(const TomlTable& table, bool each_seed, std::vector<Limit>& limits) {
  Words keys = figure_keys();
  keys.insert(keys.end(), target_keys().begin(), target_keys().end());
  table.allow_keys(keys);
  for (const std::string& key : table.keys()) {
    Limit limit{.key = key, .each_seed = each_seed};
    if (table.holds_table(key)) {
      const TomlTable bounds = table.table(key);
      bounds.allow_keys({"min", "max"});
      limit.lowest = bounds.number("min", -kLargestFigure, kLargestFigure, limit.lowest);
      limit.highest = bounds.number("max", -kLargestFigure, kLargestFigure, limit.highest);
      if (bounds.keys().empty() || limit.lowest > limit.highest) {
        table.refuse(key, "must have a min, a max, or both in that order.");
      }
    } else {
      (higher_is_better(key) ? limit.lowest : limit.highest) =
          table.number(key, -kLargestFigure, kLargestFigure);
    }
    std::erase_if(limits,
                  [&](const Limit& old) { return old.key == key && old.each_seed == each_seed; });
    limits.push_back(limit);
  }
}

void read_judging(const TomlTable& table, std::vector<Case>& cases) {
  multiply_assignments(cases, table.table("set"), "",
                       [](Case& each) -> Words& { return each.choices.assignments; });
  const TomlTable published = table.table("published");
  published.allow_keys(figure_keys());
  for (Case& each : cases) {
    read_limits(table.table("limits"), false, each.limits);
    read_limits(table.table("each_seed"), true, each.limits);
    for (const std::string& key : published.keys()) {
      each.published[key] = published.number(key, -kLargestFigure, kLargestFigure);
    }
    each.tolerance = table.number("tolerance", 0, 10, each.tolerance);
    each.same_bits = table.flag("same_bits", each.same_bits);
  }
}

std::vector<std::int64_t> read_seeds(const TomlTable& table) {
  std::vector<std::int64_t> seeds;
  for (const Words& value : table.choices("seeds")) {
    const std::string text = value.size() == 1 ? value.front() : "";
    const auto [end, error] =
        std::from_chars(text.data(), text.data() + text.size(), seeds.emplace_back());
    if (error != std::errc() || end != text.data() + text.size() ||
        (!table.holds_array("seeds") && (seeds.back() < 1 || seeds.back() > kMostRuns))) {
      table.refuse("seeds", "must be how many, from 1 to a million, or an array of whole numbers.");
    }
  }
  if (std::set(seeds.begin(), seeds.end()).size() < seeds.size()) {
    table.refuse("seeds", "holds a seed twice.");
  }
  return table.holds_array("seeds") ? seeds : seeds_up_to(seeds.front());
}

/// `$NAME/...` starts from that environment variable, any other path from the suite's folder.
std::string located(const std::string& path, const std::filesystem::path& folder) {
  if (!path.starts_with('$')) {
    return folder / path;
  }
  const std::size_t end = std::min(path.find('/'), path.size());
  const char* value = std::getenv(path.substr(1, end - 1).c_str());
  if (value == nullptr || *value == '\0') {
    throw db::InputError(db::printable(path.substr(0, end)) + " is not set.");
  }
  return value + path.substr(end);
}

/// Reads one [[case]] table, which takes from [all] the keys that it lacks.
class CaseReader {
 public:
  CaseReader(TomlTable shared, TomlTable own, std::filesystem::path folder)
      : shared_(std::move(shared)), own_(std::move(own)), folder_(std::move(folder)) {}

  std::vector<Case> read() {
    Case first{.seeds = with("seeds").has("seeds") ? read_seeds(with("seeds")) : seeds_up_to(1),
               .tolerance = 0.02};
    first.choices.rate_hz = with("rate_hz").number("rate_hz", 10, 1000, first.choices.rate_hz);
    first.choices.settle_s = with("settle_s").number("settle_s", 0, 1e6, first.choices.settle_s);
    first.choices.realtime =
        with("realtime").flag("realtime", with("deadline_s").has("deadline_s"));
    first.choices.deadline_s = with("deadline_s").number("deadline_s", 1e-6, 1e6, 0);
    cases_ = {first};
    read_source();
    axis("tag", "tag=", [](Case& each, const Words& value) { each.choices.tag = single(value); });
    axis("target", "on ", [this](Case& each, const Words& value) {
      each.choices.target.name = target_named(value);
    });
    axis("agree_with", "as on ",
         [this](Case& each, const Words& value) { each.agree_with = target_named(value); });
    axis("estimator", "", [](Case& each, const Words& value) {
      each.choices.estimator =
          each.choices.target.is_ours() ? estimator_named(single(value)).name : single(value);
    });
    axis("calibration", "calibration=", [this](Case& each, const Words& value) {
      const std::string& name = single(value);
      each.calibration = name.ends_with(".json") ? located(name, folder_) : name;
    });
    axis("faults", "",
         [](Case& each, const Words& value) { each.choices.faults = parse_faults(value); });
    for (const TomlTable& table : {shared_, own_}) {
      read_judging(table, cases_);
      read_for_estimators(table.table("for"));
    }
    return std::move(cases_);
  }

 private:
  [[nodiscard]] const TomlTable& with(std::string_view key) const {
    return own_.has(key) ? own_ : shared_;
  }

  void axis(const std::string& key, const std::string& prefix,
            const std::function<void(Case&, const Words&)>& apply) {
    if (with(key).has(key)) {
      multiply(cases_, with(key), key, prefix, apply);
    }
  }

  /// An image's path starts at the suite's folder. A command runs where `check` does.
  [[nodiscard]] std::string target_named(const Words& value) const {
    const std::string& name = single(value);
    check_target_name(name);
    const std::size_t colon = name.find(':');
    const bool has_image =
        colon != std::string::npos && !name.starts_with("exec:") && !name.starts_with("serial:");
    return has_image ? name.substr(0, colon + 1) + located(name.substr(colon + 1), folder_) : name;
  }

  void read_source() {
    const auto count_in = [](const TomlTable& table) {
      return std::ranges::count_if(kSourceKeys, [&](auto key) { return table.has(key); });
    };
    const TomlTable& table = count_in(own_) > 0 ? own_ : shared_;
    if (count_in(table) != 1) {
      own_.refuse("case", "needs one of recording, folder and scenario.");
    }
    const auto* key = std::ranges::find_if(kSourceKeys, [&](auto each) { return table.has(each); });
    const auto kind = static_cast<Source::Kind>(key - kSourceKeys.begin());
    if (table.holds_array(*key) && !own_.has("name")) {
      own_.refuse("name", "must be given for a case of several sources.");
    }
    multiply(cases_, table, std::string(*key), "", [&](Case& each, const Words& value) {
      const std::string& name = single(value);
      const bool is_path =
          kind == Source::Kind::folder ||
          (kind == Source::Kind::scenario && std::ranges::count(built_in_scenarios(), name) == 0);
      each.source = {kind, is_path ? located(name, folder_) : name};
      each.group = own_.text("name", name);
    });
    for (const TomlTable& layer : {shared_, own_}) {
      if (layer.has("vary") && kind != Source::Kind::scenario) {
        layer.refuse("vary", "changes a scenario, and this case has none.");
      }
      multiply_assignments(cases_, layer.table("vary"), "",
                           [](Case& each) -> Words& { return each.source.overrides; });
    }
  }

  void read_for_estimators(const TomlTable& tables) {
    for (const std::string& estimator : tables.keys()) {
      const TomlTable table = tables.table(estimator);
      table.allow_keys(kJudgingKeys);
      std::vector<Case> all;
      bool met = false;
      for (const Case& each : cases_) {
        std::vector<Case> made{each};
        if (each.choices.estimator == estimator) {
          met = true;
          read_judging(table, made);
        }
        all.insert(all.end(), made.begin(), made.end());
      }
      if (!met) {
        tables.refuse(estimator, "is not among the case's estimators.");
      }
      cases_ = std::move(all);
    }
  }

  TomlTable shared_;
  TomlTable own_;
  std::filesystem::path folder_;
  std::vector<Case> cases_;
};

Suite parse_suite(std::string_view text, const std::filesystem::path& file) {
  const TomlTable root = TomlTable::parse(text, db::printable(file.string()));
  root.allow_keys({"name", "baseline", "all", "case"});
  Words keys = kRunningKeys;
  keys.insert(keys.end(), kJudgingKeys.begin(), kJudgingKeys.end());
  root.table("all").allow_keys(keys);
  keys.emplace_back("name");

  Suite suite{
      .name = root.text("name", file.stem().string()),
      .baseline = file.parent_path() / root.text("baseline", file.stem().string() + ".baseline"),
      .baseline_required = root.has("baseline")};
  std::set<std::string> ids;
  std::int64_t runs = 0;
  for (const TomlTable& table : root.tables("case")) {
    table.allow_keys(keys);
    for (Case& each : CaseReader(root.table("all"), table, file.parent_path()).read()) {
      if (!ids.insert(each.id()).second) {
        table.refuse("name",
                     "must tell the cases apart; two are " + db::in_quotes(each.id()) + ".");
      }
      if ((runs += std::ssize(each.seeds)) > kMostRuns) {
        table.refuse("seeds", "takes the suite over a million runs.");
      }
      suite.cases.push_back(std::move(each));
    }
  }
  if (suite.cases.empty()) {
    root.refuse("case", "is missing: a suite with no [[case]] table checks nothing.");
  }
  return suite;
}

}  // namespace

std::vector<std::int64_t> seeds_up_to(std::int64_t count) {
  std::vector<std::int64_t> seeds(count);
  std::iota(seeds.begin(), seeds.end(), 1);
  return seeds;
}

std::vector<std::string> built_in_suites() {
  Words names;
  for (const auto& [name, text] : kBuiltInSuites) {
    names.emplace_back(name);
  }
  return names;
}

Suite load_suite(const std::string& name_or_file) {
  for (const auto& [name, text] : kBuiltInSuites) {
    if (name == name_or_file) {
      Suite suite = parse_suite(text, name);
      suite.baseline.clear();
      return suite;
    }
  }
  if (std::error_code ignored; !std::filesystem::exists(name_or_file, ignored)) {
    throw db::InputError(fmt::format("{} is neither a file nor a built-in suite. {}",
                                     db::in_quotes(name_or_file),
                                     db::suggestion(name_or_file, built_in_suites())));
  }
  return parse_suite(TomlTable::read_text(name_or_file), name_or_file);
}

std::vector<Case> shard_of(const std::vector<Case>& cases, const std::string& shard) {
  std::size_t index = 0;
  std::size_t count = 0;
  const char* end = shard.data() + shard.size();
  const char* slash = std::from_chars(shard.data(), end, index).ptr;
  if (*slash != '/' || std::from_chars(slash + 1, end, count).ptr != end || index < 1 ||
      index > count) {
    throw db::InputError("--shard takes I/N with I from 1 to N, such as 2/4, not " +
                         db::in_quotes(shard) + ".");
  }
  std::vector<Case> part;
  for (std::size_t at = 0; at < cases.size(); ++at) {
    if (at % count + 1 == index) {
      part.push_back(cases[at]);
    }
  }
  return part;
}

}  // namespace rangerig::hil
