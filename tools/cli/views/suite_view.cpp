#include "tools/cli/views/suite_view.h"

#include <fmt/core.h>

#include <algorithm>
#include <thread>

#include "db/base/text.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {
namespace {

using Status = hil::Verdict::Status;

constexpr auto kSuiteColumns = std::to_array<std::pair<const char*, const char*>>({
    {"horizontal_rmse_m", "RMSE [m]"},
    {"velocity_rmse_mps", "velocity [m/s]"},
    {"cross_track_mean_m", "off course [m]"},
    {"recovery_s", "recovery [s]"},
});

std::string against_baseline(const hil::Verdict& verdict) {
  using enum hil::Verdict::Change;
  std::string text(verdict.change == no_baseline ? "" : name_of(verdict.change));
  for (const char* key : hil::kComparedKeys) {
    if (verdict.change != same_bits && verdict.before.contains(key)) {
      const double before = verdict.before.at(key);
      return fmt::format("{}: {} was {:.4f} ({:+.4f})", text, key, before,
                         verdict.mean(key) - before);
    }
  }
  return text;
}

}  // namespace

std::vector<Option> suite_options() {
  return {{"jobs", "N", "Runs at a time (default: the number of cores)"},
          {"seeds", "N", "Run every case with the seeds 1 to N"},
          {"set", "KEY=VALUE", "Set a parameter in every case", true}};
}

void override_cases(const Arguments& arguments, hil::Suite& suite) {
  const auto seeds = static_cast<std::int64_t>(arguments.number(
      "seeds", 1, std::floor(1.0 * hil::kMostRuns / static_cast<double>(suite.cases.size())), 0));
  for (hil::Case& each : suite.cases) {
    each.seeds = seeds > 0 ? hil::seeds_up_to(seeds) : each.seeds;
    std::ranges::copy(arguments.values("set"), std::back_inserter(each.choices.assignments));
  }
}

int jobs_given(const Arguments& arguments) {
  return static_cast<int>(
      arguments.number("jobs", 1, 256, std::max(std::thread::hardware_concurrency(), 1U)));
}

std::string spread_text(const hil::Verdict& verdict, const std::string& key) {
  const int decimals = key.ends_with("_s") ? 1 : 3;
  const auto figure = verdict.figures.find(key);
  return fixed(verdict.mean(key), decimals) +
         (figure != verdict.figures.end() && db::present(figure->second.half_interval)
              ? " ±" + fixed(figure->second.half_interval, decimals)
              : "");
}

void print_verdicts(const hil::SuiteResult& result) {
  std::vector<std::string> keys;
  std::vector<std::string> heading{"", "seeds"};
  for (const auto& column : kSuiteColumns) {
    if (std::ranges::any_of(result.verdicts, [&](const hil::Verdict& verdict) {
          return verdict.figures.contains(column.first);
        })) {
      keys.emplace_back(column.first);
      heading.emplace_back(column.second);
    }
  }
  heading.insert(heading.end(), {"case", ""});
  TextTable table("lr" + std::string(keys.size(), 'r') + "l");
  table.add(heading);
  for (const hil::Verdict& verdict : result.verdicts) {
    std::vector<std::string> row{
        std::array{"ok", "FAILED", "ERROR"}.at(static_cast<int>(verdict.status)),
        std::to_string(verdict.of_case.seeds.size())};
    for (const std::string& key : keys) {
      row.push_back(spread_text(verdict, key));
    }
    row.insert(row.end(), {verdict.of_case.id(), against_baseline(verdict)});
    table.add(row);
  }
  table.print("");
  for (const hil::Verdict& verdict : result.verdicts) {
    if (verdict.status != Status::passed) {
      fmt::print("\n{}\n", db::printable(verdict.of_case.id()));
      for (const auto* lines : {&verdict.reasons, &verdict.warnings}) {
        for (const std::string& line : *lines) {
          fmt::print("  {}\n", db::printable(line));
        }
      }
    }
  }
  fmt::print("\n{}: {} passed, {} failed, {} could not be judged\n", db::printable(result.name),
             result.count(Status::passed), result.count(Status::failed),
             result.count(Status::error));
}

Exit exit_of(const hil::SuiteResult& result) {
  if (std::ranges::any_of(result.verdicts, &hil::Verdict::system_failed)) {
    return Exit::system_failed;
  }
  if (result.count(Status::error) > 0) {
    return Exit::bad_input;
  }
  return result.count(Status::failed) > 0 ? Exit::check_failed : Exit::done;
}

}  // namespace rangerig::cli
