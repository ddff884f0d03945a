#include "hil/serve/follower.h"

#include <cmath>
#include <set>

#include "db/base/json.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

/// Writes a recording as a recorder would, on a clock of its own: a tag that circles among four
/// anchors, each at 10 Hz, and an IMU at 100 Hz.
class Following : public Workspace {
 protected:
  static constexpr std::int64_t kStepNs = 10'000'000;

  Following()
      : store(store_path(), db::Open::or_create),
        entry(store.create({"walk"}, db::EntryKind::recording, {})),
        writer(store, entry.id),
        imu(writer.start_stream<db::ImuSample>("imu")),
        ranges(writer.start_stream<db::Range>("module")) {}

  [[nodiscard]] db::Vector3 place_m() const {
    const double angle_rad = 0.3 * db::to_seconds(now_ns);
    return {5 + 3 * std::cos(angle_rad), 4 + 3 * std::sin(angle_rad), 1};
  }

  void pass(double span_s) {
    db::Transaction transaction = store.write();
    for (std::int64_t left = db::to_nanoseconds(span_s) / kStepNs; left > 0; --left) {
      now_ns += kStepNs;
      const auto step = static_cast<std::size_t>(now_ns / kStepNs);
      if (!silent.contains("imu")) {
        const double rate_radps = stuck.contains("imu") ? 0 : 0.001 * static_cast<double>(step % 7);
        imu.add({now_ns, {0, 0, rate_radps}, {0, 0, db::kGravityMps2}});
      }
      if (step % 10 < anchors.size()) {
        range_to(anchors[step % 10]);
      }
    }
    imu.flush();
    ranges.flush();
    transaction.commit();
  }

  void range_to(const db::Anchor& anchor) {
    const auto [x_m, y_m, z_m] = anchor.position_m;
    const double range_m = std::hypot(place_m()[0] - x_m, place_m()[1] - y_m, place_m()[2] - z_m);
    for (const std::string& tag : tags) {
      if (!silent.contains(anchor.id)) {
        ranges.add({now_ns, writer.device(tag), writer.device(anchor.id),
                    stuck.contains(anchor.id) ? 4.5 : range_m});
      }
    }
  }

  db::Json look() { return follower.look(store, entry, now_ns); }

  [[nodiscard]] double miss_m(const db::Json& state) const {
    const db::Json& position = state.at("position");
    return std::hypot(position.at("x").get<double>() - place_m()[0],
                      position.at("y").get<double>() - place_m()[1]);
  }

  /// The IMU's, then each anchor's.
  static std::string health(const db::Json& state) {
    std::string words = state.at("imu").at("state");
    for (const db::Json& link : state.at("links")) {
      (words += ' ') += link.at("state");
    }
    return words;
  }

  const std::vector<db::Anchor> anchors{
      {"2", {0, 0, 2.5}}, {"3", {10, 0, 0.5}}, {"4", {10, 8, 2.5}}, {"10", {0, 8, 0.5}}};
  std::vector<std::string> tags{"T"};
  std::set<std::string> silent;
  std::set<std::string> stuck;
  std::int64_t now_ns = 0;

  db::Store store;
  db::Entry entry;
  db::RecordingWriter writer;
  db::StreamWriter<db::ImuSample> imu;
  db::StreamWriter<db::Range> ranges;
  hil::Follower follower{{}};
};

TEST_F(Following, TracksTheTagFromLookToLook) {
  writer.set_anchors(anchors);
  EXPECT_EQ(look().at("no_position"), "no range has come yet.");
  pass(3);
  for (int looks = 0; looks < 20; ++looks) {
    pass(0.5);
    EXPECT_LT(miss_m(look()), 0.3);
  }
  const db::Json state = look();
  EXPECT_EQ(state["position"]["tag"], "T");
  EXPECT_NEAR(state["position"]["speed_mps"], 0.9, 0.15);
  EXPECT_EQ(state["imu_samples"], 1300);
  EXPECT_EQ(state["ranges"], 520);
  EXPECT_EQ(health(state), "ok ok ok ok ok");
  EXPECT_NEAR(state["imu"]["rate_hz"], 100, 1e-6);
  const db::Json& link = state["links"][3];
  EXPECT_EQ(link["anchor"], "10");
  EXPECT_NEAR(link["rate_hz"], 10, 1e-6);
  EXPECT_NEAR(link["age_s"], 0.07, 1e-6);
  EXPECT_NEAR(link["range_m"], std::hypot(place_m()[0], place_m()[1] - 8, 0.5), 0.07);
}

TEST_F(Following, AsksForASurveyAndTakesItWhenItComes) {
  pass(5);
  const db::Json before = look();
  EXPECT_FALSE(before.contains("position"));
  EXPECT_THAT(before["no_position"].get<std::string>(),
              ::testing::HasSubstr("rangerig attach walk --anchors FILE"));
  EXPECT_EQ(health(before), "ok ok ok ok ok");
  EXPECT_EQ(before["links"][0]["surveyed"], false);

  writer.set_anchors(anchors);
  EXPECT_LT(miss_m(look()), 0.3);
}

TEST_F(Following, TellsSilentFromStuckAndSeesThemMend) {
  writer.set_anchors(anchors);
  silent = {"10"};
  pass(3);
  EXPECT_EQ(health(look()), "ok ok ok ok silent");  // It has never been heard.

  silent = {"2"};
  stuck = {"3", "imu"};
  pass(4);
  EXPECT_EQ(health(look()), "stuck ok ok ok ok");
  pass(2);
  const db::Json state = look();
  EXPECT_EQ(health(state), "stuck silent stuck ok ok");
  EXPECT_NEAR(state["links"][0]["age_s"], 6, 1e-6);
  EXPECT_EQ(state["links"][0]["rate_hz"], 0);

  silent = {"imu"};
  stuck = {};
  pass(8);
  EXPECT_EQ(health(look()), "silent ok ok ok ok");
  EXPECT_LT(miss_m(look()), 0.3);

  silent = {"2", "3", "4", "10"};
  pass(7);
  EXPECT_NEAR(look()["position"]["age_s"], 7, 0.2);
}

TEST_F(Following, JoinsALongRecordingAtItsEndAndKeepsOnlyATrail) {
  writer.set_anchors(anchors);
  pass(300);
  // A row that cannot be read shows that the look does not go back so far.
  store.sql().execute("UPDATE range_row SET anchor = 999, tag = 999 WHERE t_ns < 1e9");
  for (const double absence_s : {0, 50, 250}) {
    pass(absence_s);
    const db::Json state = look();
    EXPECT_LT(miss_m(state), 0.3);
    EXPECT_NEAR(static_cast<double>(state["trail"].size()), 10 * hil::Locator::kTrailS, 10);
    EXPECT_NEAR(state["imu"]["rate_hz"], 100, 1e-6);
  }
}

TEST_F(Following, CountsEachLossOnceAndKeepsTheLatestEvents) {
  pass(1);
  for (int number = 1; number <= 30; ++number) {
    writer.add(db::Event{now_ns, now_ns, "gap", number % 2 == 0 ? "imu" : "module", number,
                         std::to_string(number)});
    (void)look();
  }
  const db::Json state = look();
  EXPECT_EQ(state["losses"].dump(),
            R"([{"source":"imu","lost_samples":240},{"source":"module","lost_samples":225}])");
  EXPECT_EQ(state["event_count"], 30);
  ASSERT_EQ(state["events"].size(), hil::Follower::kEventsKept);
  EXPECT_EQ(state["events"].back()["message"], "30");

  // Another recording takes the name, and with it the entry's number.
  entry = store.create({"walk", true}, db::EntryKind::recording, {});
  EXPECT_EQ(look()["event_count"], 0);
  EXPECT_EQ(look()["links"].size(), 0);
}

TEST_F(Following, NeedsToBeToldWhichOfTwoTags) {
  writer.set_anchors(anchors);
  tags = {"T", "U"};
  pass(5);
  EXPECT_THAT(look()["no_position"].get<std::string>(), ::testing::HasSubstr("T, U. Choose one"));
  EXPECT_EQ(look()["links"].size(), 8);
  const db::Json chosen = hil::Follower({.tag = "U"}).look(store, entry, now_ns);
  EXPECT_EQ(chosen.at("position").at("tag"), "U");
}

}  // namespace
}  // namespace rangerig::testing
