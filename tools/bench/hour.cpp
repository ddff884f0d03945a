// The shipped program on an hour at 819.2 samples a second, or on RANGERIG_BENCH_HOURS of it.
#include <benchmark/benchmark.h>
#include <fmt/core.h>
#include <sqlite3.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <cstdlib>

#include "db/store/store.h"
#include "tools/bench/ratio.h"

namespace rangerig::bench {
namespace {

/// Runs a shell command, and gives its peak memory in MB; infinity if it failed.
double peak_mb_of(const std::string& command) {
  const pid_t child = fork();
  if (child == 0) {
    execl("/bin/sh", "sh", "-c", (command + " >/dev/null").c_str(), nullptr);
    _exit(127);
  }
  int status = 0;
  rusage usage{};
  wait4(child, &status, 0, &usage);
  return status == 0 ? static_cast<double>(usage.ru_maxrss) / 1e3 : HUGE_VAL;
}

std::string rangerig_on(const std::string& store, const std::string& arguments) {
  return fmt::format("'{}' {} --db {}", RANGERIG_PROGRAM, arguments, store);
}

const std::string& long_walk() {
  static const std::string store = [] {
    const char* hours = std::getenv("RANGERIG_BENCH_HOURS");
    std::string path = fresh_path();
    peak_mb_of(rangerig_on(
        path, fmt::format("simulate walk --scenario hall-walk --set motion.loop=true --set "
                          "'track_m=[]' --set imu.rate_hz=819.2 --set duration_s={}",
                          3600 * (hours != nullptr ? std::atof(hours) : 1))));
    return path;
  }();
  return store;
}

const std::string& long_walk_files() {
  static const std::string folder = [] {
    std::string path = fresh_path();
    peak_mb_of(rangerig_on(long_walk(), "export walk --format csv --output " + path));
    return path;
  }();
  return folder;
}

db::Connection reading(const std::string& path) { return {path, SQLITE_OPEN_READONLY}; }

std::int64_t rows_of_walk() {
  return reading(long_walk()).integer("SELECT sum(row_count) FROM stream WHERE entry = 1");
}

void time_command(benchmark::State& state, const std::string& command, double most_mb) {
  while (state.KeepRunning()) {
    state.counters["peak_mb"] = peak_mb_of(command);
  }
  if (state.counters["peak_mb"] > most_mb) {
    state.SkipWithError("it failed, or took too much memory");
  }
}

/// Fetches every column that the walk has, as a number.
void bare_scan(benchmark::State& state) {
  const db::Connection sql = reading(long_walk());
  std::int64_t rows = 0;
  while (state.KeepRunning()) {
    for (const char* query :
         {"SELECT t_ns, arrival_lag_ns, gx, gy, gz, ax, ay, az, temperature, status FROM "
          "imu_count_row",
          "SELECT t_ns, tag, anchor, range, true_range, nlos, rx_power, fp_power FROM range_row",
          "SELECT t_ns, x, y, z, vx, vy, vz FROM truth_row"}) {
      sqlite3_stmt* select = nullptr;
      sqlite3_prepare_v2(sql.handle(), query, -1, &select, nullptr);
      for (const int columns = sqlite3_column_count(select); sqlite3_step(select) == SQLITE_ROW;
           ++rows) {
        for (int column = 0; column < columns; ++column) {
          benchmark::DoNotOptimize(sqlite3_column_double(select, column));
        }
      }
      sqlite3_finalize(select);
    }
  }
  if (rows != rows_of_walk()) {
    state.SkipWithError("it did not read the walk's rows");
  }
}

void run(benchmark::State& state, const char* estimator, double most_mb) {
  time_command(state,
               rangerig_on(long_walk(), fmt::format("run walk --as run --estimator {}", estimator)),
               most_mb);
  if (reading(long_walk()).integer("SELECT count(*) FROM runs WHERE horizontal_rmse_m < 0.1") !=
      1) {
    state.SkipWithError("it lost the track");
  }
  peak_mb_of(rangerig_on(long_walk(), "delete run"));
}

void check_import(benchmark::State& state, const std::string& store) {
  if (reading(store).integer("SELECT (SELECT count(*) FROM imu) + (SELECT count(*) FROM ranges) + "
                             "(SELECT count(*) FROM truth)") != rows_of_walk()) {
    state.SkipWithError("it did not store the walk's rows");
  }
  std::filesystem::remove(store);
}

void import_files(benchmark::State& state) {
  const std::string store = fresh_path();
  time_command(state, rangerig_on(store, "import walk " + long_walk_files()), 100);
  check_import(state, store);
}

/// Into columns of numbers, with the same journal and syncs as the store has.
void shell_import(benchmark::State& state) {
  const std::string store = fresh_path();
  std::string command =
      "sqlite3 " + store + " 'PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL'";
  for (const char* table : {"imu", "ranges", "truth"}) {
    command += fmt::format(
        " \"CREATE TABLE {0} ($(head -1 {1}/{0}.csv | sed 's/,/ REAL,/g') REAL)\" '.import --csv "
        "--skip 1 {1}/{0}.csv {0}'",
        table, long_walk_files());
  }
  time_command(state, command, 1e6);
  check_import(state, store);
}

void once_by_the_clock(benchmark::internal::Benchmark* timed) {
  timed->Iterations(1)->UseRealTime()->Unit(benchmark::kSecond);
}

BENCHMARK(bare_scan)->Apply(once_by_the_clock);
BENCHMARK_CAPTURE(run, eskf, "eskf", 100)->Apply(once_by_the_clock);
BENCHMARK_CAPTURE(run, smoother, "smoother", 1000)->Apply(once_by_the_clock);
BENCHMARK(import_files)->Apply(once_by_the_clock);
BENCHMARK(shell_import)->Apply(once_by_the_clock);

const bool kHourRatios =
    report_ratio({"run with eskf, against a bare scan", "run/eskf", "bare_scan", 0.25}) &&
    report_ratio({"run with smoother, against eskf", "run/smoother", "run/eskf", 0.1}) &&
    report_ratio(
        {"import, against .import in the sqlite3 shell", "import_files", "shell_import", 1});

}  // namespace
}  // namespace rangerig::bench
