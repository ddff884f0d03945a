#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

using ::testing::HasSubstr;

using CommandLine = Workspace;

TEST_F(CommandLine, EveryCommandHasHelpWithAnExample) {
  int commands = 0;
  for (const std::string& line : split(ok("--help").out, '\n')) {
    if (line.starts_with("  ")) {
      const std::string name = line.substr(2, line.find("  ", 2) - 2);
      EXPECT_THAT(ok(name + " --help").out,
                  ::testing::AllOf(HasSubstr("example:\n  rangerig " + name),
                                   HasSubstr("--db FILE"), HasSubstr("--json")));
      ++commands;
    }
  }
  EXPECT_GE(commands, 12);
}

TEST_F(CommandLine, MistakesGetTheNearestRightWord) {
  expect_refusal("", {"name a command"});
  expect_refusal("improt x", {"Did you mean 'import'?"});
  expect_refusal("run walk --estimater eskf", {"Did you mean '--estimator'?"});
  expect_refusal("run", {"needs NAME", "usage:"});
  expect_refusal("run a b", {"'b' is one word too many"});
  expect_refusal("run a --as b --as c", {"only once"});
  expect_refusal("run a --as --json", {"--as"});
  expect_refusal("compare a", {"needs RUN RUN"});
  expect_refusal("export a --format tum", {"needs --output PATH"});
  expect_refusal("export a --format cvs --output b", {"Did you mean 'csv'?"});
  expect_refusal("simulate a --scenario hall-walk --seed x", {"whole number"});
  expect_refusal("show walk", {"no store at 'rangerig.db'"});
  EXPECT_FALSE(std::filesystem::exists(store_path()));
  ok("simulate walk --scenario hall-walk");
  expect_refusal("show wlak", {"Did you mean 'walk'?"});
}

class Housekeeping : public Workspace {
 protected:
  Housekeeping() {
    ok("simulate walk --scenario hall-walk");
    ok("run walk --as first");
  }

  std::string names() {
    return query("SELECT group_concat(name, ' ') FROM (SELECT name FROM entry ORDER BY id)");
  }
};

TEST_F(Housekeeping, ATakenNameNeedsReplaceAndRawDataIsNeverLostToARun) {
  expect_refusal("run walk --as first", {"'first' is taken", "--replace"});
  expect_refusal("run walk --as walk --replace", {"taken by a recording"});
  ok("run walk --as first --replace --estimator range-ekf");
  ok("run walk");
  ok("run walk");
  EXPECT_EQ(names(), "walk first walk.eskf walk.eskf-2");
  EXPECT_EQ(ok("list --json").text("/entries/1/estimator"), "range-ekf");
}

TEST_F(Housekeeping, AReplacedRecordingStaysForItsRuns) {
  EXPECT_THAT(ok("simulate walk --scenario hall-walk --seed 2 --replace").err,
              HasSubstr("'walk.old'"));
  EXPECT_EQ(ok("show first --json").text("/recording"), "walk.old");
  EXPECT_EQ(ok("run walk.old --json").text("/digest"), digest("first"));
}

TEST_F(Housekeeping, DeleteTakesRunsAlongOnlyWhenAsked) {
  expect_refusal("delete walk", {"first", "--cascade"});
  EXPECT_EQ(ok("delete walk --cascade --json").text("/deleted"), R"(["first","walk"])");
  EXPECT_EQ(query("SELECT (SELECT count(*) FROM estimate_row) + (SELECT count(*) FROM range_row) + "
                  "(SELECT count(*) FROM anchor) + (SELECT count(*) FROM entry)"),
            "0");
}

TEST_F(Housekeeping, CompareShowsScoresAndTheSettingsThatDiffer) {
  ok("run walk --as same");
  ok("run walk --as worse --set range_sigma=3");
  EXPECT_THAT(ok("compare first same").out, HasSubstr("bit for bit"));
  const Result result = ok("compare first worse --json");
  EXPECT_EQ(result.size("/differences"), 1U);
  EXPECT_EQ(result.number("/differences/range_sigma/1"), 3);
  EXPECT_GT(result.number("/runs/1/score/horizontal_rmse_m"),
            result.number("/runs/0/score/horizontal_rmse_m"));
}

TEST_F(Housekeeping, ShowGivesRatesAndLinks) {
  const Result result = ok("show walk --json");
  EXPECT_EQ(result.number("/duration_s"), 100);
  EXPECT_NEAR(result.number("/imu/rate_hz"), 204.8, 1e-6);
  EXPECT_EQ(result.text("/links/4/anchor"), "A5");
  EXPECT_NEAR(result.number("/links/4/longest_interval_s"), 10.1, 0.25);
  EXPECT_EQ(result.text("/missing"), "[]");
}

TEST_F(Housekeeping, TheStoreComesFromTheOptionOrTheEnvironment) {
  EXPECT_EQ(ok("--db other.db list --json").size("/entries"), 0U);
  std::filesystem::rename(store_path(), path("lab.db"));
  EXPECT_EQ(Process(path(""), {"env", "RANGERIG_DB=lab.db", program_path(), "list", "--json"})
                .wait()
                .size("/entries"),
            2U);
}

TEST_F(CommandLine, AnIncludeAgainstTheArrowsFailsTheCheck) {
  const auto check = [&] {
    return Process(path(""), {RANGERIG_SOURCE "/tools/check_includes.sh", "."}).wait();
  };
  write("hil/a.cpp", "#include \"db/run.h\"\n");
  EXPECT_EQ(check().status, 0);
  write("fusion/b.h", "#include \"db/run.h\"\n");
  EXPECT_EQ(check().status, 1);
  EXPECT_THAT(check().out, HasSubstr("fusion/b.h:1"));
}

}  // namespace
}  // namespace rangerig::testing
