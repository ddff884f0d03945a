#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

using Rows = std::vector<std::vector<double>>;

/// The first three numbers of each line but the first.
Rows rows_of(const std::string& text, char separator) {
  Rows rows;
  const std::vector<std::string> lines = split(text, '\n');
  for (std::size_t at = 1; at < lines.size(); ++at) {
    const std::vector<std::string> cells = split(lines[at], separator);
    rows.push_back({std::stod(cells[0]), std::stod(cells[1]), std::stod(cells[2])});
  }
  return rows;
}

std::optional<std::array<double, 2>> place_at(const Rows& track, double time_s) {
  const auto after = std::ranges::lower_bound(track, time_s, {}, [](auto& row) { return row[0]; });
  if (after == track.begin() || after == track.end() || (*after)[0] - after[-1][0] > 0.5) {
    return std::nullopt;
  }
  const std::vector<double>& a = after[-1];
  const std::vector<double>& b = *after;
  const double share = (time_s - a[0]) / (b[0] - a[0]);
  return std::array{std::lerp(a[1], b[1], share), std::lerp(a[2], b[2], share)};
}

class RealWalks : public RealData {
 protected:
  Result run(const std::string& walk, const std::string& options = "") {
    ok("import " + walk + " data/walks/" + walk);
    return ok("run " + walk + " --json --as " + walk + ".run " + options);
  }

  /// From the files alone, with none of the program's scoring.
  double independent_rmse_m(const std::string& walk) {
    const Rows ranges = rows_of(read("data/walks/" + walk + "/ranges.csv"), ',');
    const Rows truth = rows_of(read("data/walks/" + walk + "/truth.csv"), ',');
    const Rows track = rows_of(ok("export " + walk + ".run --format tum --output -").out, ' ');
    const double first_s = ranges.front()[0] + 1;
    double sum_m2 = 0;
    int count = 0;
    for (int step = 0; step < static_cast<int>((ranges.back()[0] - first_s) * 10); ++step) {
      const auto real = place_at(truth, first_s + step / 10.0);
      const auto found = place_at(track, first_s + step / 10.0);
      if (real && found) {
        sum_m2 += std::pow(std::hypot((*real)[0] - (*found)[0], (*real)[1] - (*found)[1]), 2);
        ++count;
      }
    }
    return std::sqrt(sum_m2 / count);
  }

  struct Standing {
    double mean_ratio = 0;  ///< Geometric, of RMSE over baseline.
    double worst_ratio = 0;
    double ellipse_share = 0;
  };

  /// On the walks that have an IMU, or on those that have none.
  Standing standing(const std::string& has_imu, const std::string& options = "") {
    Standing standing;
    double sum_of_logs = 0;
    double inside_s = 0;
    double scored_s = 0;
    int count = 0;
    for (const std::string& line : split(read("data/walks/baselines.csv"), '\n')) {
      const std::vector<std::string> cells = split(line, ',');  // walk, tag, imu, baseline_m
      if (cells[2] == has_imu) {
        const Result result = run(cells[0], fmt::format("--tag {} {}", cells[1], options));
        const double rmse_m = result.number("/score/horizontal_rmse_m");
        EXPECT_NEAR(independent_rmse_m(cells[0]) / rmse_m, 1, 0.01) << cells[0];
        EXPECT_GE(result.number("/score/coverage"), 0.99) << cells[0];
        const double ratio = rmse_m / std::stod(cells[3]);
        standing.worst_ratio = std::max(standing.worst_ratio, ratio);
        sum_of_logs += std::log(ratio);
        inside_s += result.number("/score/ellipse_95_share") * result.number("/score/scored_s");
        scored_s += result.number("/score/scored_s");
        ++count;
      }
    }
    standing.mean_ratio = std::exp(sum_of_logs / count);
    standing.ellipse_share = inside_s / scored_s;
    return standing;
  }

  /// Imports with the options that the refusal offers.
  void import_as_suggested(const std::string& arguments) {
    const Result refusal = rangerig(arguments);
    ASSERT_EQ(refusal.status, 2) << refusal;
    ok(arguments + refusal.err.substr(refusal.err.find(" --column")));
  }
};

TEST_F(RealWalks, EskfBeatsTheBaselines) {
  const Standing filter = standing("yes");
  EXPECT_LE(filter.mean_ratio, 0.58);
  EXPECT_LE(filter.worst_ratio, 1.00);
}

TEST_F(RealWalks, RangeEkfBeatsTheBaselines) {
  const Standing filter = standing("no");
  EXPECT_LE(filter.mean_ratio, 0.50);
  EXPECT_LE(filter.worst_ratio, 1.05);
}

TEST_F(RealWalks, TheSmootherBeatsTheBaselinesWithAnHonestEllipse) {
  const Standing smoother = standing("yes", "--estimator smoother");
  EXPECT_LE(smoother.mean_ratio, 0.45);
  EXPECT_LE(smoother.worst_ratio, 0.90);
  EXPECT_GE(smoother.ellipse_share, 0.85);
  EXPECT_LE(smoother.ellipse_share, 0.99);
}

TEST_F(RealWalks, TheEllipseIsHonestAndGapsCostLittle) {
  double inside_s = 0;
  double scored_s = 0;
  double log_growth_sum = 0;
  double imu_walks = 0;
  const std::vector<std::string> lines = split(read("data/walks/baselines.csv"), '\n');
  for (std::size_t at = 1; at < lines.size(); ++at) {
    const std::vector<std::string> cells = split(lines[at], ',');  // walk, tag, imu
    const Result whole = run(cells[0], "--tag " + cells[1]);
    inside_s += whole.number("/score/ellipse_95_share") * whole.number("/score/scored_s");
    scored_s += whole.number("/score/scored_s");
    if (cells[2] == "yes") {
      const Result gappy = ok(fmt::format(
          "run {} --tag {} --json --fault drop:from=8,for=2,every=10", cells[0], cells[1]));
      log_growth_sum += std::log(gappy.number("/score/horizontal_rmse_m") /
                                 whole.number("/score/horizontal_rmse_m"));
      ++imu_walks;
    }
    // By the truth, only these two have an anchor that is over 0.2 m out of step with the others.
    if (cells[0] != "tiers-test3" && cells[0] != "isas-walk1") {
      EXPECT_EQ(whole.number("/score/anchor_findings"), 0) << cells[0];
    }
  }
  EXPECT_GE(inside_s / scored_s, 0.85);
  EXPECT_LE(inside_s / scored_s, 0.99);
  EXPECT_LE(std::exp(log_growth_sum / imu_walks), 4.0 / 3);
}

TEST_F(RealWalks, TheStuckAnchorIsNamed) {
  const Result result = run("carleton-markingtest");
  EXPECT_THAT(result.err, ::testing::HasSubstr("anchor 3 is stuck"));
  EXPECT_EQ(result.number("/score/anchor_findings"), 1);
  EXPECT_NEAR(result.number("/score/findings/0/range_m"), 35.62, 1e-6);
}

TEST_F(RealWalks, WildRangesStillGiveACrossTrackScore) {
  for (const std::string walk : {"carleton-abovehead", "carleton-markingtest"}) {
    const Result result = run(walk);
    EXPECT_LT(result.number("/score/cross_track_mean_m"), 0.5) << walk;
    EXPECT_GT(result.number("/score/course_covered"), 0.9) << walk;
    ok(fmt::format("attach {0} --replace --track data/walks/{0}/waypoints.csv", walk));
    EXPECT_LT(ok("show --json " + walk + ".run").number("/score/mark_mean_m"), 1.5) << walk;
  }
}

TEST_F(RealWalks, WithNoReferenceThereAreInnovations) {
  for (const std::string walk : {"ultrax-walk_l", "hipnuc-datas3"}) {
    const Result result = run(walk);
    EXPECT_LT(result.number("/score/anchors/0/innovation_rms_m"), 0.5) << walk;
    EXPECT_LT(result.number("/score/refused_share"), 0.1) << walk;
  }
}

TEST_F(RealWalks, InrolImportsAsPublished) {
  const std::string folder = " data/as-published/inrol/";
  ok("import walk --imu" + folder + "imu.txt --ranges" + folder + "uwb.txt --anchors" + folder +
     "anchor.txt");
  const Result result = ok("run walk --json");
  EXPECT_EQ(result.number("/score/ranges"), 32'422);
  EXPECT_LT(result.number("/score/innovation_rms_m"), 0.2);
}

TEST_F(RealWalks, HanyangImportsWithTheOptionsThatTheErrorSuggests) {
  std::string files;
  for (const char* anchor : {"A3", "A5", "A9", "A12"}) {
    files += fmt::format(" --ranges {0}/{1}.csv --anchors {0}/{1}.csv", "data/as-published/hanyang",
                         anchor);
  }
  import_as_suggested("import walk" + files);
  EXPECT_EQ(query("SELECT count(*), min(t_ns), count(fp_power) FROM ranges", 3),
            "6645|1733037964615214347|6645");
  EXPECT_EQ(query("SELECT x, y, z FROM anchors WHERE anchor = '12'", 3), "-0.05|0.87|0.5");
  ok("run walk");
}

TEST_F(RealWalks, IaslImportsAsPublishedAndItsDropoutIsNamed) {
  const Result result = ok("import walk --truth data/as-published/iasl/gt.csv");
  EXPECT_THAT(result.err, ::testing::HasSubstr("gt.csv:658"));
  EXPECT_EQ(query("SELECT count(*), min(t), z FROM truth", 3), "1000|0.1|0.30886509");
}

}  // namespace
}  // namespace rangerig::testing
