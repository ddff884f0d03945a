#include "hil/score/score.h"

#include "tests/support/workspace.h"

namespace rangerig::hil {
namespace {

constexpr std::int64_t kTenthNs = db::kSecondNs / 10;

/// Eleven seconds of ranges, so that the instants from 1.0 to 10.9 s are scored. The truth and
/// the run are made by hand.
class Scoring : public testing::Workspace {
 protected:
  Scoring() {
    auto ranges = writer.start_stream<db::Range>("by hand");
    for (const std::int64_t time_ns : {std::int64_t{0}, 110 * kTenthNs}) {
      ranges.add({time_ns, writer.device("T"), writer.device("A"), 1});
    }
    ranges.flush();
  }

  /// Along x at 1 m/s, sampled between the scored instants, wherever `known(time_s)`.
  template <class Known>
  void add_truth(Known known, double height_m = 0) {
    auto truth = writer.start_stream<db::TruthSample>("by hand");
    for (std::int64_t time_ns = kTenthNs / 3; time_ns < 115 * kTenthNs; time_ns += kTenthNs) {
      if (known(db::to_seconds(time_ns))) {
        truth.add({time_ns, {db::to_seconds(time_ns), 0, height_m}});
      }
    }
    truth.flush();
  }

  /// From `from_s` on, the run is 0.1 m/s times the time to the side of the truth, and 2 m above.
  Score score(int from_s = 0, const std::vector<db::Update>& updates = {}) {
    const db::Entry run = store.create({"run"}, db::EntryKind::run, {});
    db::RunWriter output(store, run.id, {.recording = recording.id, .rate_hz = 10, .settle_s = 1});
    for (std::int64_t tenths = from_s * std::int64_t{10}; tenths <= 110; ++tenths) {
      const double time_s = db::to_seconds(tenths * kTenthNs);
      output.add(
          db::Estimate{tenths * kTenthNs, {time_s, 0.1 * time_s, 2}, {1, 0.1, 0}, {}, cov_m2});
    }
    for (const db::Update& update : updates) {
      output.add(update);
    }
    output.finish(3);
    return score_run(db::Run(store, run));
  }

  std::array<double, 6> cov_m2{};
  db::Store store{store_path(), db::Open::or_create};
  db::Transaction transaction = store.write();
  db::Entry recording = store.create({"walk"}, db::EntryKind::recording, {});
  db::RecordingWriter writer{store, recording.id};
};

TEST_F(Scoring, InterpolatesTheTruthAndDoesNotAlign) {
  add_truth([](double) { return true; });
  const Score result = score();
  // The errors are 0.10, 0.11, ... 1.09 m.
  const double rmse_m = std::hypot(0.595, 0.01 * std::sqrt((100.0 * 100 - 1) / 12));
  EXPECT_NEAR(result.truth.horizontal_m.moments.rms(), rmse_m, 1e-9);
  EXPECT_NEAR(result.truth.horizontal_m.quantiles.median(), 0.59, 1e-3);
  EXPECT_NEAR(result.truth.horizontal_m.quantiles.at(0.95), 1.04, 1e-3);
  EXPECT_NEAR(result.truth.horizontal_m.moments.most(), 1.09, 1e-9);
  EXPECT_NEAR(result.truth.spatial_m.moments.rms(), std::hypot(rmse_m, 2), 1e-9);
  EXPECT_NEAR(result.truth.horizontal_mps.rms(), 0.1, 1e-9);
  EXPECT_EQ(result.coverage, 1);
}

TEST_F(Scoring, CountsTheInstantsInsideTheEllipse) {
  add_truth([](double) { return true; });
  // Given x, y has a sigma of 0.2 m, so errors along y are inside up to 0.4895 m: 0.10 to 0.48.
  cov_m2 = {1, 0.3, 0, 0.13, 0, 1};
  EXPECT_NEAR(score().truth.inside_ellipse.mean(), 0.39, 1e-9);
}

TEST_F(Scoring, LeavesOutGapsInTheTruthButCountsThoseInTheRun) {
  add_truth([](double time_s) { return time_s < 6 || time_s > 8; }, db::kAbsent);
  const Score result = score(3);
  EXPECT_EQ(result.truth.instants, 79);  // Without 6.0 to 8.0 s.
  EXPECT_DOUBLE_EQ(result.coverage, 59.0 / 79);
  EXPECT_THAT(score_json(result), ::testing::Not(::testing::HasSubstr("position_3d")));
}

TEST_F(Scoring, TimedPointsGiveErrorsAndBoundTheWalk) {
  writer.set_track({{2, 0, "start", 20 * kTenthNs}, {5, 0}, {8, 0, "end"}});
  writer.add(db::Mark{80 * kTenthNs, "end"});
  const TrackScore result = score().track;
  ASSERT_EQ(result.marks.size(), 2U);
  EXPECT_NEAR(result.marks[0].error_m, 0.2, 1e-9);
  EXPECT_NEAR(result.marks[1].error_m, 0.8, 1e-9);
  EXPECT_NEAR(result.cross_track.mean_m, 0.5, 1e-9);
}

TEST_F(Scoring, NeedsNoReferenceForInnovations) {
  const db::DeviceNumber anchor = writer.device("A");
  const Score result = score(0, {{1, anchor, 1, 0.1, 0.01, 1, 0},
                                 {2, anchor, 1, -0.3, 0.01, 1, 0},
                                 {3, anchor, 9, 8, 0.01, 0, 1},
                                 {4, anchor, 9, db::kAbsent, db::kAbsent, 0, 3}});
  ASSERT_EQ(result.innovations.anchors.size(), 1U);
  const AnchorInnovations& found = result.innovations.anchors[0];
  EXPECT_NEAR(found.fused_m.mean(), -0.1, 1e-12);
  EXPECT_NEAR(found.normalised_square.mean(), 5, 1e-12);
  EXPECT_DOUBLE_EQ(found.refused_share(), 1.0 / 3);
  EXPECT_EQ(result.resets, 3);
  EXPECT_THAT(score_json(result), ::testing::Not(::testing::HasSubstr("rmse")));
}

}  // namespace
}  // namespace rangerig::hil
