#include <csignal>
#include <set>

#include "tests/hil/scenes.h"
#include "tests/support/far_end.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

namespace fs = std::filesystem;

class LongWork : public Workspace {
 protected:
  LongWork() {
    write("long.toml", "duration_s = 600\n" + kCircle + "[imu]\n" + kFourAnchors);
    ok("simulate long --scenario long.toml");
    fs::create_directory(path("tmp"));
  }

  [[nodiscard]] Process start_on_terminal(const std::string& arguments) const {
    return {path(""),
            {"env", "--default-signal", "TMPDIR=" + path("tmp").string(), "sh", "-c",
             "exec \"$0\" " + arguments + " 2>terminal", program_path()}};
  }

  /// Every file and folder but the tests' own logs.
  [[nodiscard]] std::set<fs::path> files() const {
    std::set<fs::path> found(fs::recursive_directory_iterator(path("")), {});
    std::erase_if(found, [](auto& file) { return file.filename().string().starts_with(".log"); });
    return found;
  }

  /// The command is signalled once `begun` holds, and must leave all as it was.
  void expect_no_trace(const std::string& arguments, const std::function<bool()>& begun,
                       int signal = SIGINT) {
    SCOPED_TRACE(arguments);
    const std::string store = read("rangerig.db");
    const std::set<fs::path> before = files();
    Process process = start_on_terminal(arguments);
    ASSERT_TRUE(eventually([&] { return process.ended() || begun(); }));
    process.signal(signal);
    ASSERT_TRUE(terminal_.send("\x11"));  // Ctrl-Q.
    EXPECT_EQ(process.wait().status, 128 + signal);
    EXPECT_THAT(newly_shown(), ::testing::EndsWith("interrupted"));
    EXPECT_EQ(files(), before);
    EXPECT_TRUE(read("rangerig.db") == store);
  }

  /// Whether a file of at least that size has come to be somewhere in the folder.
  [[nodiscard]] std::function<bool()> grown(const std::string& part, std::uintmax_t bytes) const {
    return [this, part, bytes] {
      std::error_code gone;
      for (fs::recursive_directory_iterator file(path(""), gone), end; !gone && file != end;
           file.increment(gone)) {
        std::error_code no_file;
        if (file->path().string().find(part) != std::string::npos &&
            file->file_size(no_file) >= bytes && !no_file) {
          return true;
        }
      }
      return false;
    };
  }

  std::string newly_shown() {
    const std::string& shown = terminal_.received();
    return shown.substr(std::exchange(seen_, shown.size()));
  }

  FarEnd terminal_{path("terminal")};
  std::size_t seen_ = 0;
};

TEST_F(LongWork, ShowsProgressOnATerminalAndWipesIt) {
  write("suite.toml",
        "[[case]]\nname = 'c'\nscenario = 'hall-walk'\nvary = { duration_s = 10 }\nseeds = 4\n");
  const std::string midway = " [1-9][0-9] %";
  for (const auto& [command, progress] : std::vector<std::pair<std::string, std::string>>{
           {"simulate walk --scenario hall-walk", "simulating" + midway},
           {"run walk --as run", "replaying" + midway},
           {"export walk --format csv --output walk", "exporting" + midway},
           {"export walk --format euroc --output euroc", "exporting" + midway},
           {"export run --format tum --output run.tum", "exporting" + midway},
           {"export run --format mcap --output run.mcap", "exporting" + midway},
           {"export run --format sqlite --output run.db", "exporting" + midway},
           {"import copy walk", "importing" + midway},
           {"calibrate bias walk --as bias", "fitting, 0 s"},
           {"calibrate imu walk --to 2.5 --output imu.yaml", "measuring, 0 s"},
           {"check suite.toml --jobs 1", "checking" + midway},
           {"verify walk", "verifying, 0 s"}}) {
    Process process = start_on_terminal(command);
    std::string shown;
    ASSERT_TRUE(eventually([&] {
      shown += newly_shown();
      return process.ended();
    }));
    shown += newly_shown();
    EXPECT_THAT(shown, ::testing::ContainsRegex(progress)) << command;
    EXPECT_THAT(shown, ::testing::Not(::testing::ContainsRegex("[0-9] [%s]$"))) << command;
    EXPECT_THAT(process.wait().out, ::testing::Not(::testing::HasSubstr("\033"))) << command;
  }
  EXPECT_EQ(ok("export run --format mcap --output quiet.mcap").err, "");
}

TEST_F(LongWork, CtrlCLeavesNoPartOfAnExport) {
  write("kept/notes.txt", "mine");
  write("kept.mcap", "mine");
  for (const char* arguments :
       {"csv --output out", "euroc --output kept --replace", "mcap --output kept.mcap --replace",
        "sqlite --output out.db", "tum --output out.tum"}) {
    ASSERT_TRUE(terminal_.send("\x13"));  // Ctrl-S: the export gets no further than its progress.
    expect_no_trace("export long --format " + std::string(arguments), grown(".part", 0));
  }
  EXPECT_EQ(read("kept.mcap"), "mine");
}

TEST_F(LongWork, CtrlCLeavesTheStoreAsItWasAndNothingBesideIt) {
  ok("export long --format csv --output long");
  ASSERT_EQ(Process(path(""), {"mkfifo", "endless"}).wait().status, 0);
  const auto writing = grown(".db-wal", 1'000'000);
  expect_no_trace("import more long --truth endless", writing);
  expect_no_trace("simulate long --replace --scenario long.toml --set duration_s=50000", writing,
                  SIGTERM);
  expect_no_trace("run long --estimator pf --rate 1000", writing, SIGHUP);
  const auto showing = [&] { return !newly_shown().empty(); };
  expect_no_trace("run long --realtime", showing);
  expect_no_trace("calibrate walk long --as site", showing);

  write("suite.toml", "[[case]]\nname = 'c'\nscenario = 'long.toml'\nseeds = 1000\n");
  expect_no_trace("check suite.toml --jobs 2 --junit out.xml --update-baseline",
                  grown(path("tmp"), 1));
  ok("verify");
}

}  // namespace
}  // namespace rangerig::testing
