#include <fmt/format.h>

#include <functional>

#include "db/base/text.h"
#include "db/formats/table/numbers.h"
#include "tests/hil/scenes.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

using ::testing::HasSubstr;
using Cells = std::vector<std::string>;

/// A simulated walk among anchors and a peer, as the recording "walk" and as files in walk/.
class Replay : public Workspace {
 protected:
  Replay() {
    write("walk.toml", "duration_s = 20\n" + kCircle + "gait = { bounce_m = 0.02 }\n[imu]\n" +
                           kFourAnchors + kPeer);
    ok("simulate walk --scenario walk.toml");
    ok("export walk --format csv --output walk");
  }

  /// Rewrites each row of a file in walk/; a row that is cleared is dropped.
  void edit(const std::string& table, const std::function<void(Cells&)>& change) {
    const Cells lines = split(read("walk/" + table + ".csv"), '\n');
    std::string text = lines[0] + "\n";
    for (std::size_t at = 1; at < lines.size(); ++at) {
      Cells cells = split(lines[at], ',');
      change(cells);
      text += cells.empty() ? "" : fmt::format("{}\n", fmt::join(cells, ","));
    }
    write("walk/" + table + ".csv", text);
  }
};

class EachEstimator : public Replay, public ::testing::WithParamInterface<std::string> {
 protected:
  /// Runs the original as "first", and the files in walk/ as "second".
  void run_both(const std::string& first_options = "", const std::string& second_options = "") {
    ok("import edited walk");
    first = ok("run walk --as first --json --estimator " + GetParam() + first_options);
    second = ok("run edited --as second --json --estimator " + GetParam() + second_options);
  }

  Result first;
  Result second;
};

TEST_P(EachEstimator, RepeatsBitForBitAndAfterExportAndImport) {
  run_both();
  EXPECT_LT(first.number("/score/horizontal_rmse_m"), 0.12);
  EXPECT_EQ(ok("run walk --json --estimator " + GetParam()).text("/digest"), first.text("/digest"));
  EXPECT_EQ(second.text("/digest"), first.text("/digest"));
  EXPECT_EQ(second.text("/score"), first.text("/score"));
}

TEST_P(EachEstimator, DigestFollowsTheOutputAlone) {
  run_both(" --set range_sigma=0.2", " --set range_sigma=0.2 --settle 5");
  EXPECT_EQ(second.text("/digest"), first.text("/digest"));
  EXPECT_NE(
      ok("run walk --json --set range_sigma=0.2001 --estimator " + GetParam()).text("/digest"),
      first.text("/digest"));
}

TEST_P(EachEstimator, NeverSeesTheTruth) {
  std::filesystem::remove(path("walk/truth.csv"));
  edit("ranges", [](Cells& cells) { cells[4] = cells[5] = ""; });  // true_range and nlos.
  run_both();
  EXPECT_FALSE(second.has("/score/horizontal_rmse_m"));
  EXPECT_EQ(second.text("/digest"), first.text("/digest"));
}

TEST_P(EachEstimator, NeverSeesTheFuture) {
  for (const char* table : {"imu", "ranges", "peers"}) {
    edit(table,
         [](Cells& cells) { cells.resize(std::stod(cells[0]) > 12.345 ? 0 : cells.size()); });
  }
  run_both();
  ok("export first --format csv --output first");
  ok("export second --format csv --output second");
  EXPECT_GT(second.number("/score/estimates"), 240);
  for (const std::string file : {"estimates.csv", "updates.csv"}) {
    EXPECT_TRUE(read("first/" + file).starts_with(read("second/" + file))) << file;
  }
}

TEST_P(EachEstimator, LosesNothingToSurveyCoordinatesOrUnixTime) {
  constexpr std::int64_t kShiftNs = 1'766'318'400'123'456'789;
  const auto later = [&](Cells& cells) {
    cells[0] = db::seconds_text(db::parse_time_ns(cells[0]).value() + kShiftNs);
  };
  const auto move_from = [](std::size_t x) {
    return [x](Cells& cells) {
      for (std::size_t axis = x; axis < x + 3; ++axis) {
        cells[axis] = fmt::format("{}", std::stod(cells[axis]) + 4e6);
      }
    };
  };
  for (const char* table : {"imu", "ranges", "peers", "truth"}) {
    edit(table, later);
  }
  edit("anchors", move_from(1));
  edit("truth", move_from(1));
  edit("peers", move_from(2));
  run_both(" --set height=1.2", " --set height=4000001.2");
  const Cells found = split(
      query(fmt::format("SELECT count(*), max(abs(b.x - a.x - 4e6) + abs(b.y - a.y - 4e6) + "
                        "abs(b.z - a.z - 4e6)) FROM estimates a, estimates b WHERE a.run = 'first' "
                        "AND b.run = 'second' AND b.t_ns = a.t_ns + {}",
                        kShiftNs),
            2),
      '|');
  EXPECT_EQ(std::stod(found[0]), first.number("/score/estimates"));
  EXPECT_LT(std::stod(found[1]), 0.001);
  EXPECT_NEAR(second.number("/score/horizontal_rmse_m"), first.number("/score/horizontal_rmse_m"),
              1e-3);
}

TEST_P(EachEstimator, GoesOnThroughAGapInTheRanges) {
  edit("ranges", [](Cells& cells) {
    cells.resize(std::abs(std::stod(cells[0]) - 10) < 3 ? 0 : cells.size());
  });
  run_both();
  EXPECT_EQ(query("SELECT max(step) FROM (SELECT t_ns - lag(t_ns) OVER (ORDER BY t_ns) AS step "
                  "FROM estimates WHERE run = 'second')"),
            "50000000");
  EXPECT_EQ(second.number("/score/coverage"), 1);
  EXPECT_EQ(query("SELECT count(*) FROM updates WHERE run = 'second'"),
            query("SELECT count(*) FROM ranges WHERE recording = 'edited'"));
}

TEST_P(EachEstimator, TakesTheTagAtEitherEnd) {
  int row = 0;
  edit("ranges", [&](Cells& cells) { std::swap(cells[1], cells[++row % 3 == 0 ? 2 : 1]); });
  run_both();
  EXPECT_EQ(second.text("/digest"), first.text("/digest"));
}

INSTANTIATE_TEST_SUITE_P(Runs, EachEstimator, ::testing::Values("eskf", "range-ekf"),
                         [](const auto& each) { return replaced(each.param, "-", "_"); });

TEST_F(Replay, ListsTheCandidatesWhenTheTagIsUnclear) {
  write("walk/ranges.csv", read("walk/ranges.csv") + "5,second,A,3,,,,\n5,tag,E,3,,,,\n");
  ok("import two walk");
  expect_refusal("run two", {"E, tag, second", "--tag", "has no position"});
  expect_refusal("run two --tag tga", {"Did you mean 'tag'?"});
  const Result result = ok("run two --tag tag --json");
  EXPECT_THAT(result.err, HasSubstr("ranges to E were not used"));
  EXPECT_EQ(result.number("/score/outcomes/unknown_anchor"), 1);
  expect_refusal("run two --tag E", {"no range to a device with a known position"});
}

TEST_F(Replay, TellsATagFromAnAnchorOfTheSameId) {
  edit("ranges", [](Cells& cells) { cells[1] = "A"; });
  ok("import twin walk");
  EXPECT_EQ(ok("run twin --json").text("/digest"), ok("run walk --json").text("/digest"));
}

TEST_F(Replay, WorksAmongPeersAloneUntilTheirPositionsAreStale) {
  std::string peers = read("walk/peers.csv");
  for (const std::string& line : split(read("walk/anchors.csv"), '\n')) {
    for (int tenth = 0; tenth <= 100 && !line.starts_with("anchor"); ++tenth) {
      peers += fmt::format("{},{}\n", tenth / 10.0, line);
    }
  }
  write("walk/peers.csv", peers);
  std::filesystem::remove(path("walk/anchors.csv"));
  ok("import loose walk");
  ok("run loose");
  EXPECT_LT(
      std::stod(query("SELECT max(abs(e.x - r.x) + abs(e.y - r.y)) FROM estimates e JOIN truth r "
                      "USING (t_ns) WHERE r.recording = 'loose' AND e.t BETWEEN 2 AND 10")),
      0.4);
  EXPECT_EQ(query("SELECT min(t) FROM updates WHERE outcome = 'unknown_anchor'"), "15.02");
}

TEST_F(Replay, AStrayTimeStampDoesNotFillTheStore) {
  write("walk/ranges.csv", read("walk/ranges.csv") + "1700000000,tag,A,3,,,,\n");
  EXPECT_THAT(ok("import stray walk --as-is").err, HasSubstr("leap from t = 20.0 to 1700000000.0"));
  EXPECT_LT(ok("run stray --json").number("/score/estimates"), 13'000);
}

TEST_F(Replay, SaysWhatIsMissingUntilItIsAttached) {
  ok("import bare --ranges walk/ranges.csv");
  EXPECT_THAT(ok("show bare").out, HasSubstr("lacks the anchors' positions"));
  expect_refusal("run bare", {"anchors' positions", "rangerig attach"});
  ok("attach bare --anchors walk/anchors.csv");
  expect_refusal("attach bare --anchors walk/anchors.csv", {"already has", "--replace"});
  expect_refusal("run bare --estimator eskf", {"needs an IMU", "range-ekf"});
  const Result before = ok("run bare --tag tag --as run --json");
  EXPECT_EQ(before.text("/estimator"), "range-ekf");
  EXPECT_FALSE(before.has("/score/horizontal_rmse_m"));

  ok("attach bare --truth walk/truth.csv");
  EXPECT_LT(ok("show run --json").number("/score/horizontal_rmse_m"), 0.15);
  EXPECT_EQ(digest("run"), before.text("/digest"));
}

TEST_F(Replay, WarnsOfFiguresThatWouldMislead) {
  EXPECT_EQ(ok("run walk").err, "");
  write("laps.csv",
        "x,y\n7.5,4\n6.8,2.2\n5,1.5\n3.2,2.2\n2.5,4\n3.2,5.8\n5,6.5\n6.8,5.8\n");  // Backwards.
  EXPECT_THAT(ok("attach walk --track laps.csv").err, HasSubstr("not in its order"));
  write("none.csv", "t,x,y\n");
  expect_refusal("attach walk --truth none.csv --track laps.csv --replace", {"no rows"});

  write("walk/truth.csv", "t,x,y\n1,1,1\n1.2,1,1\n");
  write("walk/anchors.csv", "anchor,x,y,z\nA,0,0,3\nB,10,0,3\n");
  std::filesystem::remove(path("walk/peers.csv"));
  ok("import line walk");
  EXPECT_THAT(ok("run line --tag tag").err,
              ::testing::AllOf(HasSubstr("covers only 3 of the 190"), HasSubstr("start_x"),
                               HasSubstr("--set height=")));
}

TEST_F(Replay, KeepsEveryParameterAndRefusesWrongOnes) {
  ok("run walk --as run --set range_sigma=0.125");
  EXPECT_EQ(query("SELECT count(*) FROM parameters"),
            std::to_string(ok("estimators eskf --json").size("/estimators/0/parameters")));
  EXPECT_EQ(query("SELECT parameter, value, unit FROM parameters WHERE origin = 'set'", 3),
            "range_sigma|0.125|m");
  expect_refusal("run walk --set range_sgima=1", {"Did you mean 'range_sigma'?"});
  expect_refusal("run walk --set range_sigma=-1", {"'-1' is not a number from"});
  expect_refusal("run walk --set range_sigma", {"KEY=VALUE"});
  expect_refusal("run walk --estimator eskff", {"Did you mean 'eskf'?"});
  expect_refusal("run walk --rate 5", {"--rate", "from 10"});
  EXPECT_EQ(ok("run run --json").text("/digest"), digest("run"));  // A run is repeated.
}

TEST_F(Replay, TheCommandThatRepeatsARunCanBePasted) {
  for (const std::string name : {"-x", "it's\\\x1b[2J"}) {
    write("name", name);
    const std::string digest = ok("run walk --as=\"$(cat name)\" --json").text("/digest");
    const std::string said =
        ok("export --format sqlite --output copy.db --replace -- \"$(cat name)\"").out;
    const std::string words = said.substr(said.find("rangerig run ") + 8);
    const Result pasted =
        Process(path(""), {"bash", "-c", "\"$0\"" + words, program_path()}).wait();
    EXPECT_THAT(pasted.out, HasSubstr(digest)) << said << pasted;
  }
}

TEST_F(Replay, ARepeatKeepsItsSurveyAndSaysSo) {
  const std::string digest = ok("run walk --as first --json").text("/digest");
  EXPECT_EQ(ok("run first").err, "");
  edit("anchors", [](Cells& row) { row[3] = "1.25"; });
  ok("attach walk --anchors walk/anchors.csv --replace");
  const Result again = ok("run first --json");
  EXPECT_EQ(again.text("/digest"), digest);
  EXPECT_THAT(again.err, HasSubstr("another survey"));
}

TEST_F(Replay, AFaultThatLeavesNoRangeIsNamed) {
  expect_refusal("run walk --fault drop", {"the faults leave"});
}

}  // namespace
}  // namespace rangerig::testing
