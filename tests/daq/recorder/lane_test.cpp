#include "daq/recorder/lane.h"

#include <gmock/gmock.h>

#include "tests/daq/recorder/scripted_device.h"

namespace rangerig::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

class LaneWatch : public ::testing::Test {
 protected:
  void run(double span_s, bool writer_takes = true) {
    for (const std::int64_t end_ns = clock.now_ns() + db::to_nanoseconds(span_s);
         clock.now_ns() < end_ns;) {
      lane.step();
      if (writer_takes) {
        take();
      }
    }
  }

  void take() {
    std::vector<daq::Item> batch;
    lane.take(batch);
    for (const daq::Item& item : batch) {
      if (const auto* event = std::get_if<db::Event>(&item)) {
        events.push_back(*event);
        kinds.push_back(event->kind);
      } else {
        ++ranges;
      }
    }
  }

  daq::VirtualClock clock;
  ScriptedDevice::Script script;
  std::vector<db::Event> shown;
  daq::Lane lane{{std::make_unique<ScriptedDevice>(script, clock), {}, 100 * sizeof(daq::Item)},
                 clock,
                 [this](const db::Event& event) { shown.push_back(event); }};
  std::vector<db::Event> events;
  std::vector<std::string> kinds;
  std::int64_t ranges = 0;
};

TEST_F(LaneWatch, AHealthyDeviceRaisesNothing) {
  run(3600);
  lane.finish();
  take();
  EXPECT_THAT(kinds, ElementsAre());
  EXPECT_EQ(ranges, script.sent);
  EXPECT_NEAR(lane.status().rate_hz, 40, 1);
  EXPECT_EQ(lane.status().links.size(), 2U);
}

TEST_F(LaneWatch, AnUnplugIsRetriedWithBackOffAndLeavesOneGap) {
  run(10);
  script.plugged = false;
  run(8);
  EXPECT_THAT(kinds, ElementsAre("disconnect"));
  EXPECT_EQ(lane.status().state, daq::DeviceStatus::State::disconnected);
  script.plugged = true;
  run(10);

  std::vector<std::int64_t> pauses_ms;
  for (std::size_t at = 2; at < script.tries_ns.size(); ++at) {
    pauses_ms.push_back((script.tries_ns[at] - script.tries_ns[at - 1]) / 1'000'000);
  }
  EXPECT_THAT(pauses_ms, ElementsAre(200, 400, 800, 1600, 2000, 2000, 2000));
  ASSERT_THAT(kinds, ElementsAre("disconnect", "reconnect", "gap"));
  EXPECT_EQ(events[0].message, "the cable is out");
  EXPECT_NEAR(db::to_seconds(events[2].time_ns), 10, 0.03);
  EXPECT_NEAR(db::to_seconds(events[2].end_ns), 19.1, 0.03);
  EXPECT_NEAR(static_cast<double>(events[2].lost_samples), 9.1 * 40, 5);
  EXPECT_EQ(shown.size(), events.size());
}

TEST_F(LaneWatch, AStallIsShownWithinSecondsAndTheDeviceIsStartedAgain) {
  run(10);
  script.silent = true;
  run(2.1);
  ASSERT_THAT(kinds, ElementsAre("stall"));
  EXPECT_THAT(events[0].message, HasSubstr("no bytes arrive"));
  run(30);
  EXPECT_EQ(script.tries_ns.size(), 3U);
  lane.finish();
  take();
  ASSERT_THAT(kinds, ElementsAre("stall", "gap"));
  EXPECT_EQ(events[1].end_ns, clock.now_ns());
}

TEST_F(LaneWatch, ATagThatSlowsDownAtRestIsReportedOnce) {
  run(20);
  script.period_ns = 500'000'000;
  run(60);
  ASSERT_THAT(kinds, ElementsAre("low_rate"));
  EXPECT_THAT(events[0].message, HasSubstr("stationary"));
}

TEST_F(LaneWatch, ARateOfOneInTenSecondsIsLowFromTheStart) {
  script.period_ns = 10 * db::kSecondNs;
  run(20);
  EXPECT_THAT(kinds, ::testing::Contains("low_rate"));
}

TEST_F(LaneWatch, AnAnchorThatFallsSilentIsNamed) {
  run(10);
  script.anchors = 1;
  run(6);
  script.anchors = 2;
  run(1);
  ASSERT_THAT(kinds, ElementsAre("anchor_silent", "anchor_back"));
  EXPECT_THAT(events[0].message, HasSubstr("'2'"));
}

TEST_F(LaneWatch, AnOverflowIsStoredAsAGapThatAccountsForEverySample) {
  run(10, false);
  ASSERT_EQ(shown.size(), 1U) << "shown at once, although the writer is stuck";
  run(1);
  ASSERT_THAT(kinds, ElementsAre("gap"));
  EXPECT_EQ(ranges + events[0].lost_samples, script.sent);
  EXPECT_EQ(events[0].time_ns, 100 * script.period_ns);
  EXPECT_EQ(events[0].end_ns, (99 + events[0].lost_samples) * script.period_ns);
  EXPECT_EQ(lane.status().lost_samples, events[0].lost_samples);
}

}  // namespace
}  // namespace rangerig::testing
