#include <fmt/core.h>

#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

using ::testing::HasSubstr;

/// `header`, then `count` rows in which {0} is a time, at `step` from `first`, and {1} a number.
std::string table_of(const std::string& header, const std::string& row, double step = 0.1,
                     double first = 0, int count = 40) {
  std::string text = header + "\n";
  for (int index = 0; index < count; ++index) {
    text += fmt::format(fmt::runtime(row + "\n"), first + index * step, index);
  }
  return text;
}

std::string imu_of(const std::string& values, double step = 0.1, double first = 0) {
  return table_of("t,gx,gy,gz,ax,ay,az", "{0:.2f}," + values, step, first);
}

const std::string kHeader = "t,anchor,range\n";
const std::string kSurvey = "anchor,x,y\nA,0,0\nB,5,0\nC,0,5\n";
const std::string kSteadyRanges = table_of("t,anchor,range", "{0:.2f},A,3");

struct Refusal {
  std::string name;
  std::vector<std::pair<std::string, std::string>> files;  ///< In the folder that is imported.
  std::vector<std::string> message;
  std::string remedy = {};  ///< Options that the message names, and that then settle it.
};

std::ostream& operator<<(std::ostream& stream, const Refusal& refusal) {
  return stream << refusal.name;
}

std::vector<Refusal> unreadable() {
  const auto ranges = [](const std::string& bytes) {
    return std::vector{std::pair<std::string, std::string>("ranges", bytes)};
  };
  const std::string start = kHeader + "1.5,A,2\n";
  return {
      {"NotANumber",
       ranges(start + "2,A,2.1x\n"),
       {"ranges.csv:3", "'range'", "'2.1x'"},
       "--skip-damaged"},
      {"MissingValue",
       ranges(start + "\n# note\n2,A,\n"),
       {"ranges.csv:5", "missing"},
       "--skip-damaged"},
      {"NanRange", ranges(start + "2,A,nan\n"), {"ranges.csv:3", "'nan'"}, "--skip-damaged"},
      {"FailedFormula", ranges(start + "#REF!,A,2\n"), {"ranges.csv:3", "#REF!"}, "--skip-damaged"},
      {"CutOffRow",
       ranges("t,anchor,range,rx_power\n1,A,2,-80\n2,A,2.1"),
       {"ranges.csv:3", "3 cells"},
       "--skip-damaged"},
      {"UnquotedDecimalComma", ranges(start + "2,A,2,5\n"), {"ranges.csv:3", "decimal comma"}},
      {"BothDecimalMarks",
       ranges("t;anchor;range_mm\n0,5;A;1.234\n"),
       {"ranges.csv:2", "'1.234'"},
       "--decimal comma"},
      {"AmbiguousDate",
       ranges(kHeader + "01/02/2024 10:00:00,A,2\n"),
       {"ranges.csv:2", "ISO 8601"}},
      {"TimeTooLarge", ranges(kHeader + "500000000000,A,2\n"), {"146 years"}, "--unit t=ns"},
      {"OpenQuote", ranges(start + "2,\"A,2\n3,A,2\n"), {"ranges.csv:3", "never closed"}},
      {"BrokenUtf8",
       ranges("\xEF\xBB\xBF" + start + "2,\xFC,2\n"),
       {"ranges.csv:3", "UTF-8", "--encoding"}},
      {"StrayQuotes",
       ranges("t,anchor,range,note\n0,A,1,\"x\n1,A,2,\n2,A,3,6\"\n"),
       {"ranges.csv:2", "rows below"}},
      {"ZerosAfterAPowerCut",
       ranges(start + "2,A," + std::string(9, '\0')),
       {"ranges.csv:3"},
       "--skip-damaged"},
      {"CellMissingBetweenBlanks",
       ranges("t anchor range rssi\n1 5 -80\n"),
       {"ranges.csv:2", "3 cells"}},
      {"GroupedOrDecimal",
       ranges("t,anchor,range_mm\n0,A,\"1,500\"\n"),
       {"fifteen hundred"},
       "--decimal point"},
      {"PairsOfIdAndRange",
       ranges("t,anchor1,range1\n0,7,1.5\n"),
       {"ranges.csv:1", "--column ranges.anchor="}},
      {"UnitOnOneAxis",
       {{"anchors", "anchor,x [mm],y\nA,1,2\n"}},
       {"'y' has none", "--unit anchors.position="}},
      {"EmptyFile", ranges(""), {"ranges.csv is empty"}},
      {"HeaderAlone", ranges(kHeader), {"nothing to store"}},
      {"Workbook", ranges("PK\3\4 and so on"), {"workbook", "CSV"}},
      {"Binary",
       ranges(std::string("\x7F"
                          "ELF\2\1\1\0\0\0",
                          10)),
       {"not text"}},
      {"DataAboveHeader", ranges("1,A,2\n" + start), {"ranges.csv:1", "above the header"}},
      {"NoHeader",
       ranges("1,A,2\n"),
       {"ranges.csv:1", "no header"},
       "--column ranges.t=1 --column ranges.anchor=2 --column ranges.range=3"},
      {"UnusualNames",
       ranges("t,uwb.id,uwb.distanceToTag\n1,A,2\n"),
       {"ranges.csv:1", "uwb.id"},
       "--column ranges.anchor=uwb.id --column ranges.range=uwb.distanceToTag"},
      {"TwoTimes",
       ranges("time,timestamp,anchor,range\n1,2,A,2\n"),
       {"'time'", "'timestamp'"},
       "--column ranges.t=1"},
      {"UnknownUnit",
       ranges("t,anchor,range [ticks]\n1,A,2\n"),
       {"'range [ticks]'", "--unit ranges.range="}},
      {"AnchorInTwoPlaces",
       {{"anchors", kSurvey + "A,1,1\n"}},
       {"anchors.csv:5", "'A'", "--peers"}},
      {"NoKnownFile", {{"uwb", kHeader}}, {"holds no imu.csv", "--ranges"}},
  };
}

std::vector<Refusal> implausible() {
  return {
      {"AccelerometerInG",
       {{"imu", imu_of("0,0,0,0,0,1")}},
       {"imu.csv", "gravity"},
       "--unit accel=g"},
      {"AccelerometerInMilliG", {{"imu", imu_of("0,0,0,0,0,-1000")}}, {"1000"}, "--unit accel=mg"},
      {"AccelerometerInCounts",
       {{"imu", imu_of("0,0,0,0,0,4000")}},
       {"4000"},
       "--unit accel=0.00245"},
      {"GyroscopeInDegrees",
       {{"imu", imu_of("0,0,45,0,0,9.8")}},
       {"gyroscope"},
       "--unit gyro=deg/s"},
      {"ImuInMilliseconds", {{"imu", imu_of("0,0,0,0,0,9.8", 10)}}, {"10 s apart"}, "--unit t=ms"},
      {"RangesInMillimetres", {{"ranges", kHeader + "1,A,3000\n"}}, {"3000 m"}, "--unit range=mm"},
      {"RangesInCentimetres",
       {{"ranges", kHeader + "1,A,300\n"}, {"anchors", kSurvey}},
       {"42 times the anchors' spread"},
       "--unit range=cm"},
      {"AnchorsInMillimetres",
       {{"ranges", kSteadyRanges}, {"anchors", replaced(kSurvey, "5", "5000")}},
       {"the anchors span"},
       "--unit anchors.position=mm"},
      {"TrackInCentimetres",
       {{"ranges", kSteadyRanges}, {"anchors", kSurvey}, {"track", "x,y\n200,200\n250,200\n"}},
       {"from the anchors"},
       "--unit track.position=cm"},
      {"HeightsInCentimetres",
       {{"anchors", "anchor,x,y,z\nA,0,0,20\nB,5,0,250\n"}},
       {"heights"},
       "--unit anchors.z=cm --unit anchors.position=m"},
      {"ImuOnAnotherClock",
       {{"ranges", kSteadyRanges}, {"imu", imu_of("0,0,0,0,0,9.8", 0.1, 500)}},
       {"do not overlap"},
       "--time-offset imu=-500.0"},
      {"TruthOnAnotherClock",
       {{"ranges", kSteadyRanges}, {"truth", table_of("t,x,y", "{0:.2f},1,1", 0.1, 9)}},
       {"truth", "do not overlap"},
       "--as-is"},
  };
}

class BadInput : public Workspace, public ::testing::WithParamInterface<Refusal> {};

TEST_P(BadInput, IsRefusedWithItsCauseAndRemedy) {
  const Refusal& refusal = GetParam();
  for (const auto& [table, bytes] : refusal.files) {
    write("in/" + table + ".csv", bytes);
  }
  std::vector<std::string> parts = refusal.message;
  parts.push_back(refusal.remedy);
  expect_refusal("import walk in", parts);
  EXPECT_EQ(ok("list").out, "");
  if (!refusal.remedy.empty()) {
    ok("import walk in " + refusal.remedy);
  }
}

INSTANTIATE_TEST_SUITE_P(Unreadable, BadInput, ::testing::ValuesIn(unreadable()),
                         ::testing::PrintToStringParamName());
INSTANTIATE_TEST_SUITE_P(Implausible, BadInput, ::testing::ValuesIn(implausible()),
                         ::testing::PrintToStringParamName());

using Import = Workspace;

TEST_F(Import, NamesEachSkippedRowAndKeepsItAsAnEvent) {
  write("ranges.csv", kHeader + "1,A,2\n2,A,x\n3,A,2\n4\n");
  const Result result = ok("import walk --ranges ranges.csv --skip-damaged --json");
  EXPECT_EQ(result.number("/files/0/records"), 2);
  EXPECT_THAT(result.err, ::testing::AllOf(HasSubstr("ranges.csv:3"), HasSubstr("ranges.csv:5")));
  EXPECT_EQ(query("SELECT substr(message, 1, 12) FROM events"), "ranges.csv:3\nranges.csv:5");
}

TEST_F(Import, WarnsOfWhatItPassesOver) {
  write("ranges.csv", kHeader + "1,A,2\n#2,A,2\n3,D,2\n");
  write("anchors.csv", kSurvey);
  write("groundtruth.csv", "");
  const Result result = ok("import walk .");
  EXPECT_THAT(result.err, HasSubstr("not read unless an option names them: groundtruth.csv"));
  EXPECT_THAT(result.err, HasSubstr("ranges.csv:3: 1 row is commented out"));
  EXPECT_THAT(result.err, HasSubstr("no position is given for anchor D"));
}

TEST_F(Import, TakesRadiosWhoseDelaysAreNotSetWithAWarning) {
  write("ranges.csv", kHeader + "1,A,157\n");
  write("anchors.csv", kSurvey);
  EXPECT_THAT(ok("import walk .").err, HasSubstr("antenna delays"));
}

TEST_F(Import, RefusesOptionsThatMakeNoSense) {
  write("ranges.csv", kSteadyRanges);
  expect_refusal("import walk --ranges range.csv", {"No such file", "'ranges.csv'?"});
  expect_refusal("import walk ranges.csv", {"cannot read the folder", "--ranges"});
  expect_refusal("import walk", {"nothing to import"});
  expect_refusal("import walk --ranges ranges.csv --ranges ./ranges.csv", {"given twice"});
  expect_refusal("import walk . --unit rnage=mm", {"Did you mean 'range'?"});
  expect_refusal("import walk . --unit range=furlong", {"m, dm, cm, mm"});
  expect_refusal("import walk . --column rx_power=level", {"no file has that column"});
  expect_refusal("import walk . --column uwb.t=1", {"no table 'uwb'"});
  expect_refusal("import walk . --time-offset 5", {"TABLE=SECONDS"});
  expect_refusal("import walk . --encoding Klingon", {"'Klingon' is no encoding"});
}

class InputLimit : public Workspace {
 protected:
  void expect_over_limit(const std::string& arguments, const std::vector<std::string>& parts) {
    expect_refusal(arguments, parts, 2, {.memory_bytes = 96 << 20});
  }
};

TEST_F(InputLimit, ALineOfOverOneMebibyte) {
  // Sparse: 4 GB that end no line, so a reader that went on would pass the cap.
  write("ranges.csv", kSteadyRanges);
  std::filesystem::resize_file(path("ranges.csv"), 4'000'000'000);
  expect_over_limit("import walk .", {"ranges.csv:42", "1 MiB"});
  write("ranges.csv", "t,anchor,range,note\n1,A,2," + std::string((1 << 20) - 6, 'x') + "\n");
  ok("import walk .");
}

TEST_F(InputLimit, Over1024Columns) {
  const auto widened = [](int columns) {
    return "t,anchor,range" + replaced(std::string(columns - 3, 'x'), "x", ",x") + "\n1,A,2\n";
  };
  for (const int columns : {1025, 400'000}) {
    write("ranges.csv", widened(columns));
    expect_over_limit("import walk .", {"ranges.csv:1", "limit of 1024"});
  }
  write("ranges.csv", widened(1024));
  ok("import walk .");
}

TEST_F(InputLimit, Over1024Devices) {
  write("ranges.csv", table_of("t,anchor,range", "{0:.1f},A{1},3", 0.1, 0, 1024));
  expect_over_limit("import walk .", {"ranges.csv:1025", "limit of 1024"});
  write("ranges.csv", table_of("t,anchor,range", "{0:.1f},A{1},3", 0.1, 0, 1023));
  ok("import walk .");
}

TEST_F(InputLimit, ATomlFileOfOver16Mebibytes) {
  write("huge.toml", "# " + std::string(2000, 'x'));
  std::filesystem::resize_file(path("huge.toml"), 4'000'000'000);
  expect_over_limit("simulate walk --scenario huge.toml", {"huge.toml", "16 MiB"});
}

TEST_F(InputLimit, ATomlFileOfOver64Levels) {
  const std::string parts = replaced(std::string(500'000, 'a'), "a", "a.");
  for (const std::string& text :
       {"a = " + std::string(1'000'000, '['), parts + "b = 1", "[" + parts + "b]",
        "[" + parts.substr(0, 80) + "b]\n" + parts.substr(0, 80) + "b = 1"}) {
    write("deep.toml", text);
    expect_over_limit("simulate walk --scenario deep.toml", {"deep.toml:", "64 levels"});
  }
}

using IdleOptions = Workspace;

TEST_F(IdleOptions, AreNotPassedOverInSilence) {
  write("ranges.csv", "t,tag,anchor,range\n1,T,A,2\n");
  write("bare.csv", "t,anchor,range\n1,A,2\n");
  write("track.csv", "x,y\n0,0\n1,1\n");
  expect_refusal("import walk --ranges ranges.csv --time-offset imu=1", {"--time-offset imu"});
  EXPECT_THAT(ok("import walk --ranges ranges.csv --tag U").err,
              ::testing::HasSubstr("--tag was not used"));
  EXPECT_EQ(ok("import bare --ranges bare.csv --tag U").err.find("--tag"), std::string::npos);
  expect_refusal("attach walk --track track.csv --time-offset track=1", {"with times"});
}

}  // namespace
}  // namespace rangerig::testing
