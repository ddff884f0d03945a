#include <benchmark/benchmark.h>
#include <fmt/core.h>
#include <unistd.h>

#include <map>
#include <vector>

#include "tools/bench/ratio.h"

namespace rangerig::bench {
namespace {

std::vector<SpeedRatio>& ratios() {
  static std::vector<SpeedRatio> all;
  return all;
}

std::filesystem::path scratch_folder() { return fmt::format("bench-{}", getpid()); }

class MedianReporter final : public benchmark::ConsoleReporter {
 public:
  MedianReporter() : ConsoleReporter(OO_None) {}

  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      failed = failed || run.error_occurred;
      if (run.aggregate_name == "median" || run.repetitions == 1 || run.error_occurred) {
        median_s[run.run_name.function_name] =
            run.GetAdjustedRealTime() / benchmark::GetTimeUnitMultiplier(run.time_unit);
        ConsoleReporter::ReportRuns({run});
      }
    }
  }

  std::map<std::string, double> median_s;
  bool failed = false;
};

}  // namespace

bool report_ratio(SpeedRatio ratio) noexcept {
  ratios().push_back(std::move(ratio));
  return true;
}

std::filesystem::path fresh_path() {
  static int count = 0;
  std::filesystem::create_directories(scratch_folder());
  return scratch_folder() / std::to_string(++count);
}

}  // namespace rangerig::bench

int main(int argc, char** argv) {
  using namespace rangerig::bench;
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) {
    return 2;
  }
  MedianReporter reporter;
  benchmark::RunSpecifiedBenchmarks(&reporter);
  std::error_code ignored;
  std::filesystem::remove_all(scratch_folder(), ignored);
  bool missed = reporter.failed;
  std::printf("\n%9s %9s\n", "speed", "at least");
  for (const SpeedRatio& ratio : ratios()) {
    if (reporter.median_s.contains(ratio.ours) && reporter.median_s.contains(ratio.reference)) {
      const double speed = reporter.median_s[ratio.reference] / reporter.median_s[ratio.ours];
      std::printf("%9.2f %9.2f  %s%s\n", speed, ratio.at_least, ratio.label.c_str(),
                  speed < ratio.at_least ? ": MISSED" : "");
      missed = missed || speed < ratio.at_least;
    }
  }
  return missed ? 1 : 0;
}
