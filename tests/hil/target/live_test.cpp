#include <csignal>
#include <optional>

#include "hil/live/window.h"
#include "tests/hil/target/targets.h"

namespace rangerig::testing {
namespace {

using ::testing::HasSubstr;

constexpr const char* kEmulatedRig =
    " --play walk --imu emulated --imu-rate 204.8 --uwb trek:emulated";

TEST_F(Targets, ALiveRunIsStreamedAndReplaysToTheSameBits) {
  const Result live = ok("record again --duration 6 --run eskf --as live --json --stream lines" +
                         std::string(kEmulatedRig));
  EXPECT_LT(live.number("/score/horizontal_rmse_m"), 0.3);
  EXPECT_EQ(ok("run live --as replayed --json").text("/digest"), live.text("/digest"));
  EXPECT_EQ(ok("run replayed --json").text("/digest"), live.text("/digest"));
  const std::vector<std::string> lines = split(read("lines"), '\n');
  ASSERT_EQ(std::ssize(lines), count("estimates WHERE run = 'live'"));
  EXPECT_NEAR(
      Result{.out = lines.back()}.number("/x"),
      std::stod(query("SELECT x FROM estimates WHERE run = 'live' ORDER BY t_ns DESC LIMIT 1")),
      1e-9);
  ok("verify");
}

TEST_F(Targets, ALiveRunReplaysWithALatePortAndAfterAReconnect) {
  write("anchors.csv", "anchor,x,y,z\n1A,0,0,0\n1B,8,0,0\n1C,0,6,0\n1D,8,6,0\n");
  Process live = start(
      "record rig --imu emulated --imu-rate 204.8 --anchors anchors.csv --json --run eskf --as "
      "live --window 0 --stream lines");
  ASSERT_TRUE(comes_to_run("rig"));
  std::optional<FarEnd> module(std::in_place, path("port"));
  Process late = start("record rig --uwb arduino:port");
  int sent = 0;
  const auto feed_for_lines = [&](std::size_t more) {
    const std::size_t wanted = split(read("lines"), '\n').size() + more;
    const int before = count("ranges WHERE recording = 'rig'");
    return eventually([&] {
      ++sent;
      (void)module->send(
          replaced(numbered_line(495 + sent % 11), "1A", fmt::format("1{:X}", 10 + sent % 4)));
      return split(read("lines"), '\n').size() > wanted &&
             count("ranges WHERE recording = 'rig'") > before + 50;
    });
  };
  ASSERT_TRUE(feed_for_lines(20));
  module.reset();
  ASSERT_TRUE(comes_to_hold("events WHERE kind = 'disconnect'", 1));
  module.emplace(path("port"));
  ASSERT_TRUE(feed_for_lines(20));
  live.signal(SIGINT);
  const Result result = live.wait();
  ASSERT_EQ(result.status, 0) << result;
  late.signal(SIGINT);
  late.wait();

  EXPECT_EQ(ok("run live --json").text("/digest"), result.text("/digest"));
  EXPECT_NE(ok("run rig --json").text("/digest"),
            result.text("/digest"));  // That is in time order.
  ok("verify");
}

TEST_F(Targets, ASlowStuckOrDeadEstimatorCostsTheRecordingNothing) {
  ok("simulate walk --replace --scenario scene.toml --set duration_s=6");
  const auto record = [&](const std::string& mode) {
    return start("record " + mode + " --json --run nudge --as " + mode + "-run" + kEmulatedRig +
                 meddled(mode));
  };
  Process slow = record("slow");
  Process hangs = record("hangs");
  Process dies = record("dies");
  const Result behind = slow.wait();
  ASSERT_EQ(behind.status, 0) << behind;
  EXPECT_THAT(behind.err, HasSubstr("could not keep up"));
  EXPECT_EQ(ok("run slow-run --json --target exec:" + example()).text("/digest"),
            behind.text("/digest"));
  for (Process* failing : {&hangs, &dies}) {
    const Result result = failing->wait();
    EXPECT_EQ(result.status, 3);
    EXPECT_THAT(result.err, HasSubstr("The recording is whole"));
  }
  for (const std::string name : {"slow", "hangs", "dies"}) {
    EXPECT_EQ(count("ranges WHERE recording = '" + name + "'"),
              count("ranges WHERE recording = 'walk'"));
    EXPECT_EQ(state_of(name), "finished");
  }
  EXPECT_EQ(count("events WHERE kind = 'gap'"), 0);
  EXPECT_EQ(count("events WHERE kind = 'live_run' AND recording = 'dies'"), 1);
  EXPECT_TRUE(none_is_left());
}

TEST_F(Targets, ALiveRunsMistakesShowBeforeTheWalk) {
  const std::string record = "record new --imu emulated ";
  expect_refusal(record + "--run eskff", {"eskf"});
  expect_refusal(record + "--run eskf --set rang_sigma=1", {"range_sigma"});
  expect_refusal(record + "--run eskf --as walk", {"walk"});
  expect_refusal(record + "--run eskf --calibration none", {"none"});
  expect_refusal(record + "--target cortex-m4", {"--run"});
  EXPECT_EQ(count("entry"), 1);
}

TEST(ReorderWindow, WaitsForTheOtherStreamsButNotForEver) {
  hil::ReorderWindow window(100);
  const auto add = [&](std::int64_t stream, std::int64_t time_ns) {
    window.add({stream, 0, db::ImuSample{time_ns}});
  };
  const auto taken = [&](std::int64_t now_ns) {
    std::vector<std::int64_t> times_ns;
    while (const auto row = window.take(now_ns)) {
      times_ns.push_back(db::time_of(row->sample));
    }
    return times_ns;
  };
  add(1, 10);
  add(1, 30);
  add(1, 50);
  add(2, 20);
  EXPECT_THAT(taken(60), ::testing::ElementsAre(10, 20));
  EXPECT_THAT(taken(135), ::testing::ElementsAre(30));
  add(2, 25);
  EXPECT_THAT(taken(150), ::testing::ElementsAre(25, 50));
}

}  // namespace
}  // namespace rangerig::testing
