#include <fstream>

#include "db/recording.h"
#include "db/summary.h"
#include "db/verify.h"
#include "tests/support/workspace.h"

namespace rangerig::db {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

class StoreFile : public testing::Workspace {
 protected:
  /// Commits a recording that `fill` writes.
  template <class Fill>
  Entry record(const std::string& name, Fill fill) {
    Transaction transaction = store.write();
    Entry entry = store.create({name}, EntryKind::recording, {});
    RecordingWriter writer(store, entry.id);
    fill(writer);
    transaction.commit();
    return entry;
  }

  Entry record_ranges(const std::string& name, const std::vector<std::int64_t>& times_ms) {
    return record(name, [&](RecordingWriter& writer) {
      auto ranges = writer.start_stream<Range>("port");
      for (const std::int64_t time_ms : times_ms) {
        ranges.add({time_ms * 1'000'000, writer.device("T"), writer.device("A"), 2.5});
      }
      ranges.flush();
    });
  }

  Store store{store_path(), Open::or_create};
};

TEST_F(StoreFile, IsMarkedAndInWalMode) {
  EXPECT_EQ(query("PRAGMA journal_mode"), "wal");
  EXPECT_EQ(query("PRAGMA application_id"), std::to_string(kApplicationId));
  EXPECT_EQ(query("PRAGMA user_version"), std::to_string(format_scripts().size()));
}

TEST_F(StoreFile, KeepsRawCountsAndShowsThemInSi) {
  const Entry entry = record("raw", [](RecordingWriter& writer) {
    auto imu = writer.start_stream<ImuCounts>("spi", {0.5, 0.25, 0.125, 31});
    imu.add({2'000'000'000, 2'000'000'700, {1, -2, 3}, {-32768, 0, 40}, -8, 0x8001});
    imu.flush();
  });
  EXPECT_EQ(query("SELECT recording, t, gy, ax, temperature, arrival_ns, status FROM imu", 7),
            "raw|2.0|-1.0|-8192.0|30.0|2000000700|32769");
  const Cursor<ImuSample> imu = Recording(store, entry).imu();
  EXPECT_THAT(imu.peek()->rate_radps, ElementsAre(0.5, -1, 1.5));
  EXPECT_EQ(imu.peek()->temperature_c, 30);
}

TEST_F(StoreFile, KeepsDetailsBytesEventsAndMarks) {
  const std::string bytes("\0\xFF\r\n", 4);
  record("all", [&](RecordingWriter& writer) {
    auto ranges = writer.start_stream<Range>("port");
    Range range{kNoTime, writer.device("0E15"), writer.device("x'); DROP TABLE entry;--"), -257};
    ranges.add(range);
    range.details.set(Detail::final_rx, 1'099'511'627'775);
    ranges.add(range);
    ranges.flush();
    auto serial = writer.start_stream<SerialChunk>("port");
    serial.add({5, bytes});
    serial.flush();
    writer.add(Event{1, 9, "gap", "port", 3, "unplugged"});
    writer.add(Mark{7, "door"});
  });
  EXPECT_EQ(query("SELECT t IS NULL, tag, anchor, range, final_rx FROM ranges", 5),
            "1|0E15|x'); DROP TABLE entry;--|-257.0|\n"
            "1|0E15|x'); DROP TABLE entry;--|-257.0|1099511627775");
  EXPECT_EQ(query("SELECT bytes FROM serial_bytes"), bytes);
  EXPECT_EQ(query("SELECT kind, end_ns, lost_samples FROM events", 3), "gap|9|3");
  EXPECT_EQ(query("SELECT t_ns, label FROM marks", 2), "7|door");
  EXPECT_THAT(verify(store, store.entries()), ElementsAre());
}

TEST_F(StoreFile, ReadsStreamsAsOneInTimeOrder) {
  const Entry entry = record("two ports", [](RecordingWriter& writer) {
    auto first = writer.start_stream<Range>("first");
    auto second = writer.start_stream<Range>("second");
    const DeviceNumber tag = writer.device("T");
    first.add({kNoTime, tag, writer.device("10"), 5});
    first.add({20, tag, writer.device("10"), 3});
    first.add({10, tag, writer.device("10"), 1});
    second.add({20, tag, writer.device("2"), 2});
    second.add({30, tag, writer.device("2"), 4});
    first.flush();
    second.flush();
  });
  std::vector<double> ranges_m;
  for (const Range& range : Recording(store, entry).ranges()) {
    ranges_m.push_back(range.range_m);
  }
  EXPECT_THAT(ranges_m, ElementsAre(1, 2, 3, 4, 5));
}

TEST_F(StoreFile, SummaryFindsRatesGapsAndRepeats) {
  const Entry entry = record_ranges("gappy", {0, 100, 200, 300, 2300, 2400, 2500});
  const RecordingSummary summary = summarize(Recording(store, entry));
  EXPECT_DOUBLE_EQ(summary.ranges.rate_hz, 6 / 2.5);
  EXPECT_EQ(summary.ranges.gaps, 1);
  EXPECT_EQ(summary.ranges.longest_interval_s, 2);
  EXPECT_EQ(summary.ranges.longest_from_ns, 300'000'000);
  ASSERT_EQ(summary.links.size(), 1U);
  EXPECT_EQ(summary.links[0].repeats, 6);
}

TEST_F(StoreFile, RemovingOneRecordingLeavesItsNeighbours) {
  record_ranges("a", {1});
  const Entry doomed = record_ranges("b", {2, 3});
  record_ranges("c", {4});
  Transaction transaction = store.write();
  store.remove(doomed);
  transaction.commit();
  EXPECT_EQ(query("SELECT t_ns / 1000000 FROM range_row"), "1\n4");
  EXPECT_EQ(query("SELECT count(*) FROM device"), "4");
}

TEST_F(StoreFile, VerifyFindsAChangedOrLostRow) {
  record_ranges("changed", {1, 2});
  record_ranges("lost", {3, 4});
  record_ranges("sound", {5, 6});
  store.sql().execute(
      "UPDATE range_row SET range = 2.5000001 WHERE t_ns = 2000000;"
      "DELETE FROM range_row WHERE t_ns = 4000000");
  EXPECT_THAT(verify(store, store.entries()),
              ElementsAre(HasSubstr("'changed'"), HasSubstr("'lost'")));
  EXPECT_EQ(rangerig("verify").status, 1);
  EXPECT_EQ(rangerig("verify sound").status, 0);
}

TEST_F(StoreFile, MigratesInOrderAndKeepsItsData) {
  record_ranges("old", {1, 2});
  std::vector<std::string_view> scripts(format_scripts().begin(), format_scripts().end());
  scripts.insert(scripts.end(),
                 {"CREATE TABLE later (n)", "INSERT INTO later SELECT count(*) FROM ranges"});
  const Connection migrated = open_store_file(store_path(), Open::existing, scripts);
  EXPECT_EQ(migrated.integer("SELECT n FROM later"), 2);
  EXPECT_EQ(migrated.integer("PRAGMA user_version"), std::ssize(scripts));
}

TEST_F(StoreFile, AMigrationThatFailsChangesNothing) {
  std::vector<std::string_view> scripts(format_scripts().begin(), format_scripts().end());
  scripts.insert(scripts.end(), {"CREATE TABLE later (n)", "DROP TABLE absent"});
  EXPECT_THROW((void)open_store_file(store_path(), Open::existing, scripts), SystemError);
  EXPECT_EQ(query("SELECT count(*) FROM sqlite_schema WHERE name = 'later'"), "0");
  EXPECT_EQ(query("PRAGMA user_version"), std::to_string(format_scripts().size()));
}

TEST_F(StoreFile, ANewerFormatIsRefusedUntouchedEvenIfOnlyItsLogSaysSo) {
  store.sql().execute("PRAGMA user_version = 99");
  for (const char* name : {"rangerig.db", "rangerig.db-wal"}) {
    std::filesystem::copy(path(name), path(testing::replaced(name, "rangerig", "crashed")));
  }
  const std::string before = read("crashed.db") + read("crashed.db-wal");
  expect_refusal("simulate x --scenario hall-walk --db crashed.db",
                 {"newer rangerig", "format 99"});
  EXPECT_EQ(read("crashed.db") + read("crashed.db-wal"), before);
}

class OtherFile : public testing::Workspace {
 protected:
  void expect_untouched(const std::string& why) {
    const std::string before = read("rangerig.db");
    for (const char* command : {"list", "verify", "simulate x --scenario hall-walk"}) {
      expect_refusal(command, {why, "untouched"});
    }
    EXPECT_EQ(read("rangerig.db"), before);
    EXPECT_FALSE(std::filesystem::exists(path("rangerig.db-wal")));
  }

  void change_store(const std::string& sql) {
    Store(store_path(), Open::or_create).sql().execute(sql);
  }
};

TEST_F(OtherFile, TextIsRefusedUntouched) {
  write("rangerig.db", "t,anchor,range\n");
  expect_untouched("not a rangerig store");
}

TEST_F(OtherFile, AnotherProgramsDatabaseIsRefusedUntouched) {
  change_store("PRAGMA application_id = 0");
  expect_untouched("not a rangerig store");
}

TEST_F(OtherFile, ANewerStoreIsRefusedUntouched) {
  change_store("PRAGMA user_version = 99");
  expect_untouched("newer rangerig");
}

TEST_F(OtherFile, VerifyReportsDamagedPages) {
  ok("simulate walk --scenario hall-walk");
  std::string bytes = read("rangerig.db");
  bytes.replace(bytes.size() / 2, 8192, 8192, 'x');
  write("rangerig.db", bytes);
  const testing::Result result = rangerig("verify --json");
  EXPECT_EQ(result.status, 1);
  EXPECT_THAT(result.text("/problems/0"), HasSubstr("damaged"));
}

}  // namespace
}  // namespace rangerig::db
