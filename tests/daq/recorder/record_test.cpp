#include <csignal>
#include <optional>

#include "tests/daq/recorder/daemon.h"
#include "tests/hil/scenes.h"

namespace rangerig::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

TEST_F(Daemon, RecordsAnEmulatedRigThatCanBeRunAndScored) {
  write("short.toml", "duration_s = 5\n" + kCircle + "[imu]\n" + kFourAnchors);
  ok("simulate played --scenario short.toml");
  ok("record walk --play played --imu emulated --uwb linktrack:emulated --note 'first try'");
  EXPECT_EQ(state_of("walk"), "finished");
  EXPECT_EQ(count("ranges WHERE recording = 'walk'"), count("ranges WHERE recording = 'played'"));
  EXPECT_GT(count("imu WHERE recording = 'walk' AND t_ns < arrival_ns"), 5 * 819);
  EXPECT_EQ(count("events WHERE kind IN ('gap', 'damage', 'fault', 'disconnect')"), 0);
  EXPECT_THAT(query("SELECT key || '=' || value FROM properties WHERE name = 'walk'"),
              AllOf(HasSubstr("note=first try"), HasSubstr("serial_number=")));
  EXPECT_LT(ok("run walk --json").number("/score/horizontal_rmse_m"), 0.3);
  ok("verify");
}

TEST_F(Daemon, TakesItsRigFromAFileAndStopsOnEitherSignal) {
  write("site/tape.csv", "x,y,label\n0,0,door\n5,0,desk\n");
  write("site/rig.toml",
        "track = 'tape.csv'\n[imu]\ntransport = 'emulated'\nrate_hz = 204.8\n" + kFourAnchors);
  for (const int signal : {SIGINT, SIGTERM}) {
    const std::string name = "walk" + std::to_string(signal);
    Process recorder = start("record " + name + " --config site/rig.toml --imu-rate 102.4 --json");
    ASSERT_TRUE(comes_to_run(name));
    ASSERT_TRUE(comes_to_hold("imu WHERE recording = '" + name + "'", 50));
    EXPECT_EQ(ok("mark " + name + " desk --json").number("/number"), 1);
    recorder.signal(signal);
    const Result result = recorder.wait();
    ASSERT_EQ(result.status, 0) << result;
    EXPECT_EQ(result.text("/state"), "finished");
    EXPECT_NEAR(result.number("/imu/rate_hz"), 102.4, 1);
  }
  EXPECT_EQ(query("SELECT message FROM events WHERE kind = 'stop'"), "SIGINT\nSIGTERM");
  EXPECT_EQ(count("anchors"), 8);
  EXPECT_EQ(count("track"), 4);
  EXPECT_EQ(count("marks WHERE label = 'desk'"), 2);
  expect_refusal("mark walk2", {"finished"});
}

TEST_F(Daemon, ASecondRecorderJoinsAndAnUnpluggedPortComesBack) {
  std::optional<FarEnd> module(std::in_place, path("port"));
  write("rig.toml", "[imu]\ntransport = 'emulated'\n[[uwb]]\nprotocol = 'arduino'\nport = 'port'");
  Process imu = start("record walk --config rig.toml --only imu");
  ASSERT_TRUE(comes_to_run("walk"));
  Process uwb = start("record walk --config rig.toml --only uwb");
  int sent = 0;
  const auto feed_until = [&](const std::string& rows) {
    return eventually([&] { return module->send(numbered_line(++sent)) && count(rows) >= 5; });
  };
  ASSERT_TRUE(feed_until("ranges"));
  module.reset();
  ASSERT_TRUE(comes_to_hold("events WHERE kind = 'disconnect'", 1));
  module.emplace(path("port"));
  ASSERT_TRUE(feed_until(fmt::format("ranges WHERE range * 100 > {}.5", sent)));

  imu.signal(SIGTERM);
  EXPECT_EQ(imu.wait().status, 0);
  EXPECT_EQ(state_of("walk"), "running");
  uwb.signal(SIGTERM);
  const Result result = uwb.wait();
  EXPECT_EQ(result.status, 0);
  EXPECT_THAT(result.err, AllOf(HasSubstr("disconnect: arduino:port"), HasSubstr("reconnect")));
  EXPECT_EQ(state_of("walk"), "finished");
  EXPECT_EQ(count("events WHERE kind = 'gap' AND source = 'arduino:port' AND end_ns > t_ns"), 1);
  EXPECT_EQ(query("SELECT min(t_ns) > (SELECT min(t_ns) FROM imu) AND "
                  "min(t_ns) < (SELECT max(t_ns) FROM imu) FROM ranges"),
            "1");
  ok("verify");
}

TEST_F(Daemon, AMissingPortTakesNoNameAndASilentOneFails) {
  ok("simulate walk --scenario hall-walk");
  const std::string before = digest("walk");
  expect_refusal("record walk --replace --uwb trek:nowhere", {"nowhere", "--wait"}, 3);
  EXPECT_EQ(digest("walk"), before);

  const Result waited = rangerig("record other --wait --uwb trek:nowhere --duration 0.3");
  EXPECT_EQ(waited.status, 3);
  EXPECT_THAT(waited.err, HasSubstr("trek:nowhere gave no sample"));
}

TEST_F(Daemon, BadRigsAreRefusedByName) {
  expect_refusal("record a", {"no device", "--imu emulated"});
  expect_refusal("record a --uwb /dev/null", {"PROTOCOL:PORT"});
  expect_refusal("record a --uwb treck:port", {"trek"});
  expect_refusal("record a --uwb trek:port@9", {"baud"});
  expect_refusal("record a --uwb trek:port --uwb modbus:port", {"named twice"});
  expect_refusal("record a --uwb trek:port --imu-rate 100", {"--imu"});
  expect_refusal("record a --imu emulated --imu-rate 330", {"bandwidth"});
  expect_refusal("record a --imu ftdy", {"ftdi"});
  expect_refusal("record a --imu emulated --anchors none.csv", {"none.csv"});
  expect_refusal("record a --imu emulated --play none", {"none"});
  write("rig.toml", "[imu]\ntransport = 'ftdi'\nrate = 100\n");
  expect_refusal("record a --config rig.toml", {"rig.toml:3", "rate_hz"});
  EXPECT_EQ(count("recordings"), 0);
}

TEST_F(Daemon, TheExampleRigIsAccepted) {
  FarEnd module(path("port"));
  (void)rangerig("record walk --config " RANGERIG_SOURCE
                 "/tools/packaging/rig.toml --imu emulated --uwb arduino:port --duration 0.2");
  EXPECT_EQ(count("anchors"), 4);
  EXPECT_GT(count("imu"), 0);
}

TEST_F(Daemon, AProbeNamesTheProtocolAndExplainsAFault) {
  FarEnd module(path("port"));
  Process probe = start("devices --probe port --json");
  int sent = 0;
  ASSERT_TRUE(eventually([&] {
    (void)module.send(numbered_line(++sent));
    return probe.ended();
  }));
  EXPECT_EQ(probe.wait().text("/protocol"), "arduino");
  expect_refusal("devices --probe nowhere", {"nowhere"}, 3);
  const Result listed = ok("devices --json");
  EXPECT_TRUE(listed.has("/ports") && listed.has("/bridges"));
}

using RecordedWalk = RealData;

TEST_F(RecordedWalk, ScoresAsTheWalkThatWasPlayed) {
  ok("import walk data/walks/isas-walk1");
  ok("record again --play walk --imu emulated --uwb linktrack:emulated");
  const auto millimetres = [&](const std::string& name) {
    return query("SELECT CAST(round(range * 1000) AS INT) AS mm FROM ranges WHERE recording = '" +
                 name + "' ORDER BY mm");
  };
  const std::vector<std::string> played = split(millimetres("walk"), '\n');
  const std::vector<std::string> recorded = split(millimetres("again"), '\n');
  ASSERT_EQ(recorded.size(), played.size());
  for (std::size_t at = 0; at < played.size(); ++at) {
    ASSERT_NEAR(std::stoi(recorded[at]), std::stoi(played[at]), 1);
  }
  const double before_m = ok("run walk --json").number("/score/horizontal_rmse_m");
  const double after_m = ok("run again --json").number("/score/horizontal_rmse_m");
  EXPECT_NEAR(after_m, before_m, 0.1 * before_m);
  fmt::print("{:.4f} m as imported, {:.4f} m as recorded.\n", before_m, after_m);
}

}  // namespace
}  // namespace rangerig::testing
