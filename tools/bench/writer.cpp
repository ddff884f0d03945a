#include <benchmark/benchmark.h>
#include <sqlite3.h>

#include <vector>

#include "daq/recorder/item_writer.h"
#include "daq/recorder/queue.h"
#include "hil/sim/random.h"
#include "tools/bench/ratio.h"

/// Five minutes of the IMU at its full rate, committed and synced for each 100 ms.
namespace rangerig::bench {
namespace {

constexpr std::size_t kRowsPerCommit = 82;
constexpr std::size_t kRows = 3000 * kRowsPerCommit;

/// Counts of full size, which is the worst case for the file.
const std::vector<db::ImuCounts>& raw_samples() {
  static const std::vector<db::ImuCounts> samples = [] {
    hil::Random random(1, "counts");
    const auto count = [&] {
      return static_cast<std::int16_t>(65'535 * random.uniform() - 32'768);
    };
    std::vector<db::ImuCounts> made(kRows);
    std::int64_t time_ns = 1'800'000'000 * db::kSecondNs;
    for (db::ImuCounts& sample : made) {
      time_ns += 1'220'703;
      sample = {time_ns,
                time_ns + db::to_nanoseconds(0.025 * random.uniform()),
                {count(), count(), count()},
                {count(), count(), count()},
                count()};
    }
    return made;
  }();
  return samples;
}

void check_written(benchmark::State& state, const db::Connection& sql, const std::string& table) {
  std::int64_t sum = 0;
  for (const db::ImuCounts& sample : raw_samples()) {
    sum += sample.specific_force[2];
  }
  if (sql.integer("SELECT sum(az) FROM " + table) != sum) {
    state.SkipWithError("the rows that were read back differ");
  }
  state.counters["bytes_per_sample"] =
      static_cast<double>(sql.integer("PRAGMA page_count") * sql.integer("PRAGMA page_size")) /
      kRows;
  state.SetItemsProcessed(kRows);
}

void recorder_writer(benchmark::State& state) {
  const std::vector<db::ImuCounts>& samples = raw_samples();
  db::Store store(fresh_path(), db::Open::or_create);
  daq::ItemWriter writer(store, store.create({"bench"}, db::EntryKind::recording, {}).id, "imu");
  writer.add(db::ImuScale{1, 1, 1, 0});
  daq::ItemQueue queue(1 << 20);
  std::vector<daq::Item> batch;
  while (state.KeepRunning()) {
    for (std::size_t row = 0; row < kRows;) {
      for (const std::size_t end = row + kRowsPerCommit; row < end; ++row) {
        queue.push(samples[row]);
      }
      db::Transaction transaction = store.write();
      queue.take(batch);
      for (const daq::Item& item : batch) {
        writer.add(item);
      }
      writer.flush();
      transaction.commit();
    }
  }
  check_written(state, store.sql(), "imu_count_row");
}

void bare_inserts(benchmark::State& state) {
  const std::vector<db::ImuCounts>& samples = raw_samples();
  db::Connection sql(fresh_path(), SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
  sql.execute(
      "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE imu (t, arrival, gx, gy, "
      "gz, ax, ay, az, temperature, status)");
  sqlite3_stmt* insert = nullptr;
  sqlite3_prepare_v2(sql.handle(), "INSERT INTO imu VALUES (?,?,?,?,?,?,?,?,?,?)", -1, &insert,
                     nullptr);
  while (state.KeepRunning()) {
    for (std::size_t row = 0; row < kRows;) {
      sql.execute("BEGIN");
      for (const std::size_t end = row + kRowsPerCommit; row < end; ++row) {
        const db::ImuCounts& sample = samples[row];
        int slot = 0;
        for (const std::int64_t value : std::initializer_list<std::int64_t>{
                 sample.time_ns, sample.arrival_ns, sample.rate[0], sample.rate[1], sample.rate[2],
                 sample.specific_force[0], sample.specific_force[1], sample.specific_force[2],
                 sample.temperature, sample.status}) {
          sqlite3_bind_int64(insert, ++slot, value);
        }
        sqlite3_step(insert);
        sqlite3_reset(insert);
      }
      sql.execute("COMMIT");
    }
  }
  sqlite3_finalize(insert);
  check_written(state, sql, "imu");
}

BENCHMARK(recorder_writer)->Iterations(1)->UseRealTime()->Unit(benchmark::kMillisecond);
BENCHMARK(bare_inserts)->Iterations(1)->UseRealTime()->Unit(benchmark::kMillisecond);
const bool kWriterRatio =
    report_ratio({"the recorder's queue and writer, against bare prepared inserts",
                  "recorder_writer", "bare_inserts", 0.7});

}  // namespace
}  // namespace rangerig::bench
