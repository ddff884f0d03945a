#include "db/base/text.h"
#include "tests/db/mcap_reader.h"
#include "tests/hil/scenes.h"
#include "tests/support/far_end.h"

namespace rangerig::testing {
namespace {

using ::testing::HasSubstr;

/// A formula, markup, both quotes, a delimiter, terminal escapes of 7 and 8 bits, a line end, a
/// placeholder, the end of a C comment, and Chinese.
const std::string kAnyText = "=1+2 </script><b a=\"'&]]>,\x1B[2J\x1B]0;x\a\u009B1m\r\n{}%s*/\\ 门";
const std::string kAnyTextShown =
    R"(=1+2 </script><b a="'&]]>,\x1b[2J\x1b]0;x\x07\xc2\x9b1m\x0d\x0a{}%s*/\ 门)";
const std::string kAnyTextInToml =
    R"(=1+2 </script><b a=\"'&]]>,\u001B[2J\u001B]0;x\u0007\u009B1m\r\n{}%s*/\\ 门)";

/// Every name, id and label is that text with a word behind it. In commands and files, @ stands
/// for it.
class AnyText : public Workspace {
 protected:
  AnyText() {
    write_toml("room.toml", "description = \"@\"\nduration_s = 20\ntag = { id = \"@tag\" }\n" +
                                kCircle + "[imu]\nrate_hz = 100\n" +
                                replaced(kFourAnchors + kPeer, "id = \"", "id = \"@"));
    say("simulate @walk --scenario room.toml");
  }

  void write_toml(const std::string& name, const std::string& text) const {
    write(name, replaced(text, "@", kAnyTextInToml));
  }

  void write_csv(const std::string& name, const std::string& text) const {
    write(name, replaced(text, "@", replaced(kAnyText, "\"", "\"\"")));
  }

  static void expect_harmless(const std::string& text) {
    const auto steers = [](unsigned char c) { return (c < ' ' && c != '\n') || c == 0x7F; };
    EXPECT_TRUE(std::ranges::none_of(text, steers) && text.find("\u009B") == std::string::npos &&
                text.find("\n{}") == std::string::npos)
        << db::printable(text);
  }

  /// Runs a command, whose output must be harmless to a terminal.
  Result say(const std::string& arguments, int status = 0) const {
    SCOPED_TRACE(arguments);
    Result result =
        rangerig(replaced(arguments, "@", "'" + replaced(kAnyText, "'", "'\\''") + "'"));
    EXPECT_EQ(result.status, status) << db::printable(result.err);
    expect_harmless(result.out + result.err);
    return result;
  }

  /// It must show the text as well.
  void expect_shown(const std::string& arguments, int status = 0) const {
    const Result result = say(arguments, status);
    EXPECT_THAT(result.out + result.err, HasSubstr(kAnyTextShown)) << arguments;
  }

  /// What a Python program prints, in the test's folder.
  [[nodiscard]] std::string python(const std::string& program) const {
    const Result result =
        Process(path(""), {"/usr/bin/python3", "-X", "utf8", "-c", program}).wait();
    EXPECT_EQ(result.status, 0) << result;
    return result.out;
  }
};

TEST_F(AnyText, EveryCommandShowsItAsText) {
  say("export @walk --format csv --output @folder");
  write_csv("track.csv", "x,y,label,\"@\"\n7.5,4,\"@start\",\n5,6.5,\"@end\",\n");
  write_csv("net.csv",
            "tag,anchor,range\n\"@A\",\"@B\",4\n\"@B\",\"@C\",5\n\"@C\",\"@A\",3\n"
            "\"@D\",\"@A\",5\n\"@D\",\"@B\",3\n\"@D\",\"@C\",4\n");
  write_toml("rig.toml", "note = \"@\"\nuwb = [{ protocol = 'trek', port = 'emulated' }]\n");
  for (const char* command : {
           "attach @walk --track track.csv",
           "import @copy @folder",
           "import @net --ranges net.csv",
           "calibrate delays @walk --as @delays --fix @tag",
           "calibrate bias @walk --base @delays --as @bias",
           "calibrate nlos @walk --rule --base @bias --as @nlos",
           "calibrate walk @walk --as @walked",
           "calibrate anchors @net --output @survey",
           "run @walk --as @run --calibration @nlos --tag @tag",
           "run @run --as @again --set range_sigma=0.3",
           "compare @run @again",
           "report @run --output @report",
           "export @delays --format json --output @model",
           "calibrate load @model --as @loaded",
           "export @run --format sqlite --output @store",
           "record @recorded --config rig.toml --play @walk --duration 3",
           "list",
           "show @walk",
           "show @run",
           "show @delays",
           "show @recorded",
           "import @walk @folder --replace",
           "delete @walk.old --cascade",
       }) {
    expect_shown(command);
  }
  EXPECT_THAT(say("list --json").text(""), HasSubstr(R"(\u001b[2J)"));
  EXPECT_EQ(say("show @copy --json").text("/recording"), kAnyText + "copy");
  say("export @loaded --format c-header --output -");

  FarEnd terminal(path("terminal"));
  say("calibrate anchors @net --output - >terminal");
  say("export @copy --format mcap --output - >terminal", 2);
  expect_harmless(replaced(terminal.received(), "\r\n", "\n"));
  EXPECT_THAT(terminal.received(), HasSubstr("\\x1b[2J"));
}

TEST_F(AnyText, EveryErrorShowsItAsText) {
  say("run @walk --as @run");
  write_csv("bad.csv", "t,anchor,range\n1,A,\"@\"\n");
  write_csv("odd.csv", "\"@1\",\"@2\"\n1,2\n");
  write_toml("key.toml", "\"@\" = 1\n");
  write("broken.toml", "a = \x1B[2J\n");
  write("broken.json", "{\"\u009B\x1B[2J");
  for (const char* command : {
           "@",
           "show @",
           "show @walk @",
           "simulate @walk --scenario hall-walk",
           "simulate new --scenario @",
           "simulate new --scenario key.toml",
           "simulate new --scenario hall-walk --set @",
           "import new @",
           "import new --ranges @",
           "import new --ranges bad.csv",
           "import new --ranges odd.csv",
           "import new --ranges bad.csv --column range=@ --unit @",
           "import new --ranges bad.csv --encoding @",
           "run @walk --tag @",
           "run @walk --estimator @",
           "run @walk --set range_sigma=@",
           "run @walk --fault @",
           "run @walk --target @",
           "run @walk --calibration @run",
           "run @walk --seed @",
           "run @walk --imu-yaml @",
           "calibrate delays @walk --as new --fix @",
           "calibrate load @ --as new",
           "export @walk --format @ --output new",
           "export @walk --format json --output new",
           "check @",
           "delete @walk",
           "mark @walk @",
           "record new --uwb @",
           "emulate @walk --uwb @ --link new",
           "verify --db @",
       }) {
    expect_shown(command, 2);
  }
  expect_shown("export @walk --format csv --output bad.csv/@", 3);
  expect_shown("record new --uwb trek:@", 3);
  say("demo --output bad.csv/@", 2);
  say("simulate new --scenario broken.toml", 2);
  say("calibrate load broken.json --as new", 2);
}

TEST_F(AnyText, SurvivesEveryFormat) {
  say("export @walk --format csv --output in");
  write_csv("in/track.csv", "x,y,label\n7.5,4,\"@start\"\n5,6.5,\"@end\"\n");
  write_csv("in/marks.csv", "t,label\n1,\"@start\"\n");
  const auto digest_of = [&](const std::string& name) {
    return say("show --json " + name).text("/digest");
  };
  std::filesystem::remove(path("in/imu.csv"));  // It has no text, and EuRoC drops its temperature.
  say("import @first in");
  EXPECT_EQ(query("SELECT label FROM marks"), kAnyText + "start");
  EXPECT_EQ(query("SELECT DISTINCT tag FROM ranges"), kAnyText + "tag");
  for (const std::string format : {"csv", "euroc"}) {
    say(replaced("export @first --format # --output #", "#", format));
    say(replaced("import # #", "#", format));
    EXPECT_EQ(digest_of(format), digest_of("@first")) << format;
  }

  say("calibrate delays @first --as @delays --fix @tag");
  const std::string fault = "drop:anchor=" + replaced(kAnyText, ",", ",,") + "A,from=5,for=2";
  write("fault", fault);
  expect_shown("run @first --as @run --calibration @delays --fault \"$(cat fault)\"");
  say("export @run --format csv --output run");
  // By an independent reader: how many files hold the text, and whether a cell starts with it.
  EXPECT_EQ(python(R"(
import csv, glob
files = [[cell for row in csv.reader(open(name, newline="")) for cell in row if "1+2" in cell]
         for folder in ("csv", "euroc", "run")
         for name in glob.glob(folder + "/**/*.csv", recursive=True)]
print(sum(map(bool, files)), {cell[:14] for cells in files for cell in cells})
)"),
            "11 {\"'=1+2 </script\"}\n");

  say("export @delays --format json --output model.json");
  say("calibrate load model.json --as loaded");
  say("run @run --as reloaded --calibration loaded");
  EXPECT_EQ(digest_of("reloaded"), digest_of("@run"));

  say("export @run --format sqlite --output copy.db");
  EXPECT_EQ(say("run @run --db copy.db --json").text("/digest"), digest_of("@run"));
  EXPECT_EQ(digest_of("@first --db copy.db"), digest_of("@first"));

  say("export @run --format mcap --output run.mcap");
  const Result file = read_mcap(path("run.mcap"));
  ASSERT_EQ(file.status, 0) << file;
  const std::string topic =
      "/anchors/%3D1%2B2%20%3C%2Fscript%3E%3Cb%20a%3D%22%27%26%5D%5D%3E%2C%1B%5B2J%1B%5D0%3Bx%07%C2"
      "%9B1m%0D%0A%7B%7D%25s%2A%2F%5C%20%E9%97%A8A/range";
  EXPECT_EQ(file.text(of_topic(topic, "anchor")), kAnyText + "A");
  EXPECT_EQ(file.text(of_topic(topic, "first/tag")), kAnyText + "tag");
  EXPECT_EQ(file.text(of_topic("/marks", "first/label")), kAnyText + "start");
  EXPECT_EQ(file.text("/metadata/run/name"), kAnyText + "run");
}

TEST_F(AnyText, StaysTextInASuiteAndItsJUnit) {
  write_toml("suite.toml", R"(
name = "@suite"
[[case]]
name = "@case"
recording = "@walk"
tag = "@tag"
[[case]]
name = "@lost"
recording = "@none"
)");
  expect_shown("check suite.toml --update-baseline", 2);
  expect_shown("check suite.toml --junit out.xml", 2);
  EXPECT_EQ(say("check suite.toml --json", 2).text("/cases/0/change"), "same bits");
  EXPECT_EQ(python(R"(
import junitparser
for suite in junitparser.JUnitXml.fromfile("out.xml"):
    print(suite.name)
    for case in suite:
        print(case.name, ["</script><b a=" in result.message for result in case.result])
)"),
            replaced("@suite\n@case []\n@lost [True]\n", "@", kAnyTextShown));
}

}  // namespace
}  // namespace rangerig::testing
