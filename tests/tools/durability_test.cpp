#include <csignal>

#include "tests/hil/scenes.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

/// A store with a recording and a run, and files long enough to spill out of SQLite's cache.
class Durability : public Workspace {
 protected:
  Durability() {
    write("long.toml", "duration_s = 1200\n" + kCircle + "[imu]\n" + kFourAnchors);
    ok("simulate long --scenario long.toml");
    ok("export long --format csv --output long");
    ok("simulate short --scenario hall-walk");
    ok("run short --as run");
    before_ = read("rangerig.db");
  }

  /// Once its changes have begun to reach the disk.
  void kill_midway(const std::string& arguments) {
    Process process = start(arguments);
    ASSERT_TRUE(eventually([&] {
      std::error_code absent;
      const std::uintmax_t bytes = std::filesystem::file_size(path("rangerig.db-wal"), absent);
      return !absent && bytes > 1'000'000;
    }));
    process.signal(SIGKILL);
    ASSERT_EQ(process.wait().status, 128 + SIGKILL);
  }

  void expect_store_as_it_was() {
    ok("verify");
    EXPECT_TRUE(read("rangerig.db") == before_);
    EXPECT_FALSE(std::filesystem::exists(path("rangerig.db-wal")));
  }

 private:
  std::string before_;
};

TEST_F(Durability, AKillLeavesTheStoreAsItWas) {
  // The last file is a pipe that nobody writes to, so the import cannot finish first.
  ASSERT_EQ(Process(path(""), {"mkfifo", "endless"}).wait().status, 0);
  kill_midway("import short long --replace --truth endless");
  expect_store_as_it_was();
  kill_midway("run long --as run --replace --rate 1000");
  expect_store_as_it_was();
}

TEST_F(Durability, AFullDiskLeavesTheStoreAsItWas) {
  for (const char* command : {"import short long --replace", "run long --as run --replace",
                              "simulate more --scenario long.toml"}) {
    expect_refusal(command, {"disk", "rangerig.db", "is safe"}, 3, {.file_bytes = 3'000'000});
    expect_store_as_it_was();
  }
}

TEST_F(Durability, LongRecordingsStreamThroughLittleMemory) {
  // The cap is on all that the program can write to; the IMU file alone is twice as large.
  const Limits tight{.memory_bytes = 12 << 20};
  for (const char* command :
       {"import copy long", "run copy", "show copy", "verify",
        "export copy --format csv --output again", "export copy --format euroc --output euroc",
        "export copy.eskf --format mcap --output run.mcap",
        "export copy.eskf --format sqlite --output run.db"}) {
    const Result result = rangerig(command, tight);
    EXPECT_EQ(result.status, 0) << command << "\n" << result;
  }
}

}  // namespace
}  // namespace rangerig::testing
