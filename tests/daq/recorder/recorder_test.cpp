#include "daq/recorder/recorder.h"

#include "tests/daq/recorder/scripted_device.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

using daq::LiveRecording;
using ::testing::HasSubstr;

/// One recorder's hold on the store, as if in a process of its own.
struct Party {
  Party(const std::filesystem::path& path, const daq::RecordingRequest& request,
        std::int64_t wall_step_ns = 0)
      : clock(daq::HostClock().offset_ns() + wall_step_ns),
        store(path, db::Open::or_create),
        live(store, request, clock, [](const std::string&) {}) {}

  daq::HostClock clock;
  db::Store store;
  LiveRecording live;
};

class LiveStore : public Workspace {
 protected:
  [[nodiscard]] std::string state() const { return ok("show walk --json").text("/state"); }
};

TEST_F(LiveStore, TheLastRecorderToLeaveFinishesTheRecording) {
  Party first(store_path(), {{"walk"}});
  Party second(store_path(), {{"walk"}});
  EXPECT_EQ(second.live.role(), LiveRecording::Role::joined);
  first.live.finish("done");
  EXPECT_EQ(state(), "running");
  second.live.finish("done");
  EXPECT_EQ(state(), "finished");
  EXPECT_THROW(Party(store_path(), {{"walk"}, true}), db::InputError);
}

TEST_F(LiveStore, AStepOfTheWallClockMovesNeitherAJoinerNorAMark) {
  const Party first(store_path(), {{"walk"}});
  const std::int64_t before_ns = first.clock.now_ns();
  Party second(store_path(), {{"walk"}}, -3600 * db::kSecondNs);
  const std::int64_t joined_ns = second.clock.now_ns() + second.live.shift_ns();
  db::Store store(store_path(), db::Open::existing);
  const std::int64_t marked_ns =
      daq::add_mark(store, "walk", "", second.clock, second.clock.now_ns()).mark.time_ns;
  EXPECT_LE(before_ns, joined_ns);
  EXPECT_LE(joined_ns, marked_ns);
  EXPECT_LE(marked_ns, first.clock.now_ns());
}

TEST_F(LiveStore, ARunningRecordingIsNeitherDeletedNorReplacedNorGivenASecondImu) {
  const Party first(store_path(), {.entry = {"walk"}, .has_imu = true});
  expect_refusal("delete walk", {"being recorded"});
  expect_refusal("simulate walk --scenario hall-walk --replace", {"being recorded"});
  EXPECT_THROW(Party(store_path(), {.entry = {"walk"}, .has_imu = true}), db::InputError);
  EXPECT_EQ(state(), "running");
}

TEST_F(LiveStore, ARecorderThatWasCutOffIsRemembered) {
  { const Party cut_off(store_path(), {.entry = {"walk"}, .recorder = "first"}); }
  EXPECT_EQ(state(), "interrupted");
  expect_refusal("mark walk", {"interrupted", "attach"});
  EXPECT_THROW(Party(store_path(), {{"walk"}}), db::InputError);
  Party(store_path(), {.entry = {"walk"}, .resume = true, .recorder = "second"})
      .live.finish("done");
  EXPECT_EQ(state(), "finished");
  EXPECT_EQ(query("SELECT source FROM events WHERE kind = 'interrupted'"), "first");
}

TEST_F(LiveStore, ALongWriteGivesWayToARunningRecordingOnly) {
  db::Store store(store_path(), db::Open::or_create);
  const auto write_long = [&] {
    const db::Transaction transaction = store.write(std::chrono::milliseconds(0));
    return store.sql().integer(
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 100000) SELECT "
        "max(i) FROM n");
  };
  EXPECT_EQ(write_long(), 100'000);
  const Party recorder(store_path(), {{"walk"}});
  EXPECT_THAT(write_long,
              ::testing::ThrowsMessage<db::SystemError>(HasSubstr("held up a recording")));
}

TEST_F(LiveStore, ALockedStoreIsReportedAndCostsNoSample) {
  Party party(store_path(), {{"walk"}});
  ScriptedDevice::Script script{.period_ns = 1'000'000};
  std::vector<daq::RigDevice> devices;
  devices.push_back({std::make_unique<ScriptedDevice>(script, party.clock)});
  daq::Recorder recorder(std::move(devices), party.clock);
  {
    db::Store other(store_path(), db::Open::existing);
    const db::Transaction lock = other.write();
    recorder.write_to(party.live);
    recorder.mark("door");
    ASSERT_TRUE(eventually(
        [&] { return std::ranges::count(recorder.tend(), "slow_store", &db::Event::kind) > 0; }));
    EXPECT_GT(recorder.status().devices[0].samples, 0);
  }
  recorder.stop();
  EXPECT_EQ(query("SELECT count(*), count(DISTINCT range) FROM ranges", 2),
            std::to_string(script.sent) + "|" + std::to_string(script.sent));
  EXPECT_EQ(query("SELECT label FROM marks"), "door");
}

TEST_F(LiveStore, PositionsThatModulesReportYieldToTheUsersSurvey) {
  Party party(store_path(), {{"walk"}});
  daq::ItemWriter writer(party.store, party.live.entry().id, "port");
  const auto report = [&](const std::vector<db::Anchor>& anchors) {
    db::Transaction transaction = party.store.write();
    for (const db::Anchor& anchor : anchors) {
      writer.add(anchor);
    }
    writer.flush();
    transaction.commit();
    return query("SELECT anchor || '@' || x FROM anchors");
  };
  EXPECT_EQ(report({{"A", {0, 0, 0}}, {"B", {0, 0, 0}}}), "") << "these were never configured";
  EXPECT_EQ(report({{"B", {4, 0, 0}}}), "A@0.0\nB@4.0");
  write("survey.csv", "anchor,x,y,z\nA,1,0,2\nB,5,0,2");
  ok("attach walk --anchors survey.csv --replace");
  EXPECT_EQ(report({{"B", {9, 0, 0}}}), "A@1.0\nB@5.0");
  EXPECT_EQ(query("SELECT value FROM properties WHERE key LIKE '%position of B%'"), "9, 0, 0");
}

}  // namespace
}  // namespace rangerig::testing
