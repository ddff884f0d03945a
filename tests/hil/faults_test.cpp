#include "hil/score/recovery.h"
#include "tests/hil/scenes.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

class Faults : public Workspace {
 protected:
  Faults() {
    write("scene.toml", "duration_s = 20\n" + kCircle + "[imu]\nrate_hz = 50\n" + kFourAnchors);
    ok("simulate walk --scenario scene.toml");
    clean_ = ok("run walk --as clean --json").text("/digest");
  }

  Result spoilt(const std::string& options) {
    return ok("run walk --as spoilt --replace --json " + options);
  }

  /// Over the spoilt run's updates `s`, each beside the clean run's `c` of the same range.
  double over_updates(const std::string& figure, const std::string& where = "1") {
    return std::stod(
        query("WITH c AS MATERIALIZED (SELECT * FROM updates WHERE run = 'clean'), "
              "s AS MATERIALIZED (SELECT * FROM updates WHERE run = 'spoilt') SELECT " +
              figure + " FROM c LEFT JOIN s USING (t_ns, anchor) WHERE " + where));
  }

  std::string clean_;
};

TEST_F(Faults, RangeFaultsHitTheirAnchorInTheirTimeOnly) {
  const std::string hit = "anchor = 'B' AND c.t >= 5 AND c.t < 8";
  spoilt("--fault drop:anchor=B,from=5,to=8");
  EXPECT_EQ(over_updates("count(s.range)", hit), 0);
  EXPECT_EQ(over_updates("count(*) - count(s.range)"), 30);

  spoilt("--fault nlos:anchor=B,from=5,for=3,offset=0.7");
  EXPECT_NEAR(over_updates("sum(s.range - c.range)", hit), 30 * 0.7, 1e-9);
  EXPECT_EQ(over_updates("sum(s.range != c.range)"), 30);

  spoilt("--fault stuck:anchor=B,from=5,for=3");
  EXPECT_EQ(over_updates("count(DISTINCT s.range)", "anchor = 'B' AND c.t >= 4.9 AND c.t < 8"), 1);

  spoilt("--fault outliers:share=0.25,size=4");
  EXPECT_NEAR(over_updates("avg(s.range != c.range)"), 0.25, 0.05);
  EXPECT_NEAR(over_updates("max(abs(s.range - c.range))"), 3.9, 0.1);

  spoilt("--fault drop:from=3,for=1,every=5");
  EXPECT_EQ(over_updates("count(*) - count(s.range)"), 4 * 40);
}

TEST_F(Faults, AMovedAnchorShowsInItsInnovations) {
  // B is east of the walk, so it is really further off than the estimator is told.
  spoilt("--fault moved:anchor=B,dx=2,from=10,for=0.3");
  EXPECT_EQ(over_updates("sum(s.range != c.range)"), 0);
  EXPECT_GT(over_updates("min(s.innovation)", "anchor = 'B' AND c.t >= 10 AND c.t < 10.3"), 0.8);
}

TEST_F(Faults, EveryKindChangesTheTrackFromItsStartAndLeavesTheRecording) {
  const std::string recorded = digest("walk");
  for (const std::string fault :
       {"imu-gap:", "imu-bias:ax=1,", "imu-saturation:accel=5,", "clock:", "clock:sensor=ranges,",
        "late:", "late:sensor=imu,", "reorder:"}) {
    EXPECT_NE(spoilt("--fault " + fault + "from=10,for=3").text("/digest"), clean_) << fault;
    EXPECT_EQ(query("SELECT count(DISTINCT x) FROM estimates WHERE t = 9.5"), "1") << fault;
    ok("verify");
  }
  EXPECT_EQ(digest("walk"), recorded);
}

TEST_F(Faults, AnEstimateNeverRestsOnARangeThatHasNotArrived) {
  ok("run walk --as lost --estimator range-ekf --fault drop:from=10");
  spoilt("--estimator range-ekf --fault late:from=10,delay=2");
  const std::string versions =
      "SELECT count(DISTINCT x) FROM estimates WHERE run != 'clean' AND t = ";
  EXPECT_EQ(query(versions + "11.9"), "1");
  EXPECT_EQ(query(versions + "13"), "2");
  EXPECT_EQ(query("SELECT max(t) >= 20 FROM estimates WHERE run = 'lost'"), "1");
}

TEST_F(Faults, TheyAreSeededCombineAndRepeatFromWhatTheRunKeeps) {
  const Result first = spoilt("--fault outliers --fault reorder:for=9 --seed 7");
  EXPECT_EQ(first.number("/seed"), 7);
  EXPECT_EQ(first.text("/faults/0"), "outliers:from=0.0,share=0.1,size=5");
  const std::string kept =
      "--fault " + first.text("/faults/0") + " --fault " + first.text("/faults/1");
  EXPECT_EQ(spoilt(kept + " --seed 7").text("/digest"), first.text("/digest"));
  EXPECT_NE(spoilt(kept + " --seed 8").text("/digest"), first.text("/digest"));
  EXPECT_TRUE(ok("compare clean spoilt --json").has("/differences/faults"));
}

TEST_F(Faults, BadOnesAreRefusedByName) {
  for (const auto& [fault, part] : std::vector<std::pair<std::string, std::string>>{
           {"dorp", "drop"},
           {"nlos:ofset=1", "offset"},
           {"drop:from=5,to=4", "end after"},
           {"drop:every=3", "repeat"},
           {"drop:share=2", "from 0 to 1"},
           {"drop:anchor=Z", "no device"},
           {"drop:from=100", "lasts 20.0 s"},
           {"moved:dx=1", "anchor=ID"},
           {"imu-bias", "ax"},
           {"imu-gap --estimator range-ekf", "meets no sample"}}) {
    expect_refusal("run walk --fault " + fault, {part});
  }
  EXPECT_EQ(query("SELECT count(*) FROM runs"), "1");
}

hil::RecoveryWatch watched(const std::vector<std::string>& faults, double (*error_m)(double)) {
  hil::RecoveryWatch watch(hil::parse_faults(faults), 0);
  for (std::int64_t step = 0; step < 300; ++step) {
    watch.add(step * db::kSecondNs / 10, error_m(static_cast<double>(step) / 10));
  }
  return watch;
}

TEST(Recovery, CountsFromTheEndToAnErrorThatStaysSmall) {
  // It passes through the truth at 11 s, on its way to the other side.
  const auto swings = [](double t_s) { return t_s < 5 || t_s >= 12.5 || t_s == 11 ? 0.1 : 2.0; };
  EXPECT_NEAR(watched({"drop:from=5,to=10"}, swings).recovery_s(), 2.5, 1e-9);
  EXPECT_EQ(watched({"drop:from=5,to=10"}, swings).peak_m(), 2);
  EXPECT_NEAR(watched({"drop:from=5,to=8", "stuck:from=7,to=12"}, swings).recovery_s(), 0.5, 1e-9);
  EXPECT_EQ(watched({"drop:from=15,to=20"}, swings).recovery_s(), 0);
  EXPECT_FALSE(watched({"drop:from=5"}, swings).tested());

  const auto lost = watched({"drop:to=10"}, [](double t_s) { return t_s < 5 ? 0 : db::kAbsent; });
  EXPECT_TRUE(lost.tested());
  EXPECT_FALSE(db::present(lost.recovery_s()));
}

}  // namespace
}  // namespace rangerig::testing
