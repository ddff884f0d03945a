#include <atomic>
#include <csignal>
#include <deque>
#include <random>
#include <thread>

#include "daq/time/clock.h"
#include "db/recording.h"
#include "tests/daq/recorder/daemon.h"
#include "tests/hil/scenes.h"

namespace rangerig::testing {
namespace {

constexpr std::int64_t kMsNs = 1'000'000;
constexpr std::int64_t kPromisedNs = 250 * kMsNs;

// As many recorders with their emulators as leave two cores time to spare.
#ifdef __SANITIZE_THREAD__
constexpr int kAtOnce = 1;
#else
constexpr int kAtOnce = 5;
#endif

/// No program can keep a promise of time while its machine or disk stands still. This sleeps and
/// syncs a file of its own, over and over, to tell when that happened.
class StallWitness {
 public:
  explicit StallWitness(const std::filesystem::path& file)
      : file_(open(file.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600)), thread_([this] {
          for (daq::HostClock clock; !done_;) {
            const std::int64_t began_ns = clock.now_ns();
            clock.sleep_ns(5 * kMsNs);
            const bool synced = ::write(file_, "x", 1) == 1 && fsync(file_) == 0;
            stalled_ = stalled_ || !synced || clock.now_ns() - began_ns > 70 * kMsNs;
          }
        }) {}
  ~StallWitness() {
    stop();
    close(file_);
  }
  StallWitness(const StallWitness&) = delete;
  StallWitness& operator=(const StallWitness&) = delete;

  /// True if the machine stood still at any time.
  bool stop() {
    if (!done_.exchange(true)) {
      thread_.join();
    }
    return stalled_;
  }

 private:
  int file_;
  std::atomic<bool> done_ = false;
  std::atomic<bool> stalled_ = false;
  std::thread thread_;
};

/// A recorder of the emulated IMU and of a port on which the test sends numbered ranges.
struct Victim {
  Victim(const std::filesystem::path& folder, const std::string& name)
      : store(folder / (name + ".db")),
        module(folder / name),
        process(folder, {program_path(), "record", "walk", "--imu", "emulated", "--uwb",
                         "arduino:" + name, "--db", store}) {}

  std::filesystem::path store;
  FarEnd module;
  Process process;
  std::vector<std::int64_t> sent_ns;
  std::int64_t doomed_ns = 0;
  std::int64_t killed_ns = 0;
};

class Kills : public Daemon {
 protected:
  /// Kills each at a random moment within a second.
  void feed_and_kill(std::deque<Victim>& victims) {
    std::uniform_int_distribution<std::int64_t> delay_ns(0, 1000 * kMsNs);
    for (Victim& victim : victims) {
      victim.doomed_ns = clock_.now_ns() + kPromisedNs + delay_ns(random_);
    }
    while (std::ranges::count(victims, 0, &Victim::killed_ns) > 0) {
      for (Victim& victim : victims) {
        if (victim.killed_ns == 0 && clock_.now_ns() >= victim.doomed_ns) {
          victim.killed_ns = clock_.now_ns();
          victim.process.signal(SIGKILL);
        } else if (victim.killed_ns == 0) {
          ASSERT_TRUE(victim.module.send(numbered_line(std::ssize(victim.sent_ns) + 1)));
          victim.sent_ns.push_back(clock_.now_ns());
        }
      }
      clock_.sleep_ns(5 * kMsNs);
    }
  }

  /// Checks the store, and gives how long before the kill the first thing arrived that it lacks.
  std::int64_t lost_span_ns(Victim& victim) {
    EXPECT_EQ(victim.process.wait().status, 128 + SIGKILL);
    ok("verify --db " + victim.store.string());
    db::Store store(victim.store, db::Open::existing);
    const db::Recording recording(store, store.get("walk"));
    EXPECT_EQ(store.state(recording.entry()), db::EntryState::interrupted);
    std::size_t held = 0;
    for (const db::Range& range : recording.ranges()) {
      EXPECT_EQ(std::lround(range.range_m * 100), ++held);
    }
    const db::Extent imu = recording.imu_extent();
    EXPECT_NEAR(static_cast<double>(imu.count), imu.duration_s() * 820.02 + 1,
                1.5);  // The emulator runs 0.1 % fast.
    const std::int64_t lacking_ns =
        held < victim.sent_ns.size() ? victim.sent_ns[held] : victim.killed_ns;
    return victim.killed_ns - std::min(lacking_ns, imu.timed() ? imu.last_ns : 0);
  }

  daq::HostClock clock_;
  std::mt19937 random_{1};
};

TEST_F(Kills, EachOfAHundredLeavesAllThatArrivedAQuarterSecondBefore) {
  int judged = 0;
  std::int64_t worst_ns = 0;
  for (int round = 0; round < 500 / kAtOnce && judged < 100 && !HasFailure(); ++round) {
    std::deque<Victim> victims;
    for (int number = 0; number < kAtOnce; ++number) {
      victims.emplace_back(path(""), fmt::format("port-{}-{}", round, number));
    }
    for (const Victim& victim : victims) {
      ASSERT_TRUE(comes_to_run("walk", "--db " + victim.store.string()));
    }
    StallWitness witness(path("witness"));
    feed_and_kill(victims);
    const bool stalled = witness.stop();
    for (Victim& victim : victims) {
      const std::int64_t span_ns = lost_span_ns(victim);
      worst_ns = stalled ? worst_ns : std::max(worst_ns, span_ns);
      judged += stalled ? 0 : 1;
    }
  }
  EXPECT_EQ(judged, 100);
  EXPECT_LE(worst_ns, kPromisedNs);
  fmt::print("The worst kill lost its last {} ms.\n", worst_ns / kMsNs);
}

TEST_F(Kills, AKillDuringStartUpLeavesASoundStore) {
  ok("simulate other --scenario hall-walk");
  for (std::int64_t delay_ms = 1; delay_ms < 700; delay_ms = delay_ms * 2 + 1) {
    Process recorder = start("record walk --imu emulated --resume");
    clock_.sleep_ns(delay_ms * kMsNs);
    recorder.signal(SIGKILL);
    recorder.wait();
    ok("verify");
  }
}

TEST_F(Daemon, AnInterruptedRecordingNeedsNoRepairAndCanBeResumed) {
  write("circle.toml", "duration_s = 300\n" + kCircle + "[imu]\n" + kFourAnchors);
  ok("simulate played --scenario circle.toml");
  Process recorder = start("record walk --play played --imu emulated --uwb trek:emulated");
  ASSERT_TRUE(comes_to_hold("ranges WHERE recording = 'walk'", 80));
  recorder.signal(SIGKILL);
  recorder.wait();
  EXPECT_THAT(ok("list").out, ::testing::HasSubstr("interrupted"));
  ok("verify");
  ok("run walk --as run");
  ok("export walk --format csv --output out");
  ok("delete run");

  const int before = count("imu WHERE recording = 'walk'");
  expect_refusal("record walk --imu emulated", {"interrupted", "--resume"});
  ok("record walk --imu emulated --resume --duration 0.3");
  EXPECT_EQ(state_of("walk"), "finished");
  EXPECT_GT(count("imu WHERE recording = 'walk'"), before);
  EXPECT_EQ(count("events WHERE kind = 'interrupted'"), 1);
  ok("verify");
}

TEST_F(Daemon, ARunIsRepeatedAsFarAsItsRecordingHadGot) {
  write("circle.toml", "duration_s = 300\n" + kCircle + "[imu]\n" + kFourAnchors);
  ok("simulate played --scenario circle.toml");
  Process recorder = start("record walk --play played --imu emulated --uwb trek:emulated");
  const std::string ranges = "ranges WHERE recording = 'walk'";
  ASSERT_TRUE(comes_to_hold(ranges, 80));
  const std::string early = ok("run walk --as early --json").text("/digest");
  const std::string smooth = ok("run walk --as smooth --estimator smoother --json").text("/digest");
  ASSERT_TRUE(comes_to_hold(ranges, count(ranges) + 20));
  recorder.signal(SIGINT);
  recorder.wait();

  const Result again = ok("run early --as again --json");
  EXPECT_EQ(again.text("/digest"), early);
  EXPECT_THAT(again.err, ::testing::HasSubstr("has grown"));
  EXPECT_EQ(ok("run smooth --json").text("/digest"), smooth);
  ok("export again --format sqlite --output copy.db");
  EXPECT_EQ(ok("run again --db copy.db --json").text("/digest"), early);
  EXPECT_NE(ok("run walk --as whole --json").text("/digest"), early);
  EXPECT_EQ(ok("compare early whole --json").text("/differences/fed_unfinished/1"), "no");
  expect_refusal("record walk --imu emulated --resume", {"is finished"});
}

TEST_F(Daemon, AFullDiskEndsWithAMessageAndASoundStore) {
  ok("record first --imu emulated --duration 0.1");
  expect_refusal("record walk --imu emulated", {"disk", "rangerig.db", "is safe"}, 3,
                 {.file_bytes = 400'000});
  ok("verify");
  EXPECT_EQ(state_of("walk"), "interrupted");
  EXPECT_GT(count("imu WHERE recording = 'walk'"), 100);
}

TEST_F(Daemon, CommitsAreSyncedToTheDisk) {
  ok("record walk --imu emulated --duration 0.1");
  EXPECT_EQ(query("PRAGMA synchronous"), "2");  // FULL: in WAL mode, a sync for each commit.
}

}  // namespace
}  // namespace rangerig::testing
