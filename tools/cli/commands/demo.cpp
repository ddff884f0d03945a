#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <memory>

#include "db/base/json.h"
#include "db/base/text.h"
#include "db/formats/output.h"
#include "db/run.h"
#include "hil/target/target.h"
#include "tools/cli/command.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kDemoSuite =
    R"(# rangerig check runs each case for each estimator, over three seeds of the noise.
[all]
scenario = "lab-loop"
calibration = "{}"
estimator = ["eskf", "range-ekf"]
seeds = [3, 4, 5]

[[case]]
name = "clean"
limits = {{ horizontal_rmse_m = 0.1, coverage = 0.99 }}

[[case]]
name = "outage"
faults = "drop:from=18,for=3"
each_seed = {{ recovery_s = 3 }}
)";

/// Standard output goes to standard error meanwhile, so that --json prints one object.
class OutputAside {
 public:
  OutputAside() : saved_(dup(STDOUT_FILENO)) { dup2(STDERR_FILENO, STDOUT_FILENO); }
  ~OutputAside() {
    std::fflush(stdout);
    dup2(saved_, STDOUT_FILENO);
    close(saved_);
  }
  OutputAside(const OutputAside&) = delete;
  OutputAside& operator=(const OutputAside&) = delete;

 private:
  int saved_;
};

/// `wanted` if that is new or empty; else a new folder within it, so that nothing is written over.
fs::path unused_folder(const fs::path& wanted) {
  std::error_code error;
  fs::create_directories(wanted, error);
  if (!error && fs::is_empty(wanted, error)) {
    return wanted;
  }
  for (int number = 2; !error || error == std::errc::file_exists; ++number) {
    if (fs::path folder = wanted / fmt::format("take-{}", number);
        fs::create_directory(folder, error)) {
      return folder;
    }
  }
  throw db::InputError(fmt::format("cannot make a folder at {}: {}. Name another with --output.",
                                   db::in_quotes(wanted.string()), error.message()));
}

/// Prints each step as a command that can be pasted, and carries it out.
class Demo {
 public:
  explicit Demo(const Arguments& arguments)
      : folder_(unused_folder(arguments.value("output").value_or("rangerig-demo"))),
        store_path_(arguments.value("db").value_or(file("demo.db"))),
        store_(store_path_, db::Open::or_create) {}

  [[nodiscard]] std::string file(const std::string& name) const { return folder_ / name; }

  /// One that is free, since a store from --db may hold the user's own entries.
  [[nodiscard]] std::string name(const std::string& stem) const { return store_.free_name(stem); }

  [[nodiscard]] db::Run run(const std::string& name) const { return {store_, store_.get(name)}; }

  static void say(std::string_view text) { fmt::print("# {}\n", text); }

  void step(std::vector<std::string> words) {
    words.insert(words.end(), {"--db", store_path_});
    std::string line = db::shell_word(program_invocation_name);
    for (const std::string& word : words) {
      line += ' ' + db::shell_word(word);
    }
    fmt::print("$ {}\n", line);
    std::fflush(stdout);
    commands_.push_back(line);
    exit_ = std::max(exit_, dispatch(words));
    fmt::print("\n");
  }

  /// The signal that ended a recording. The recorder takes one for an ordinary stop.
  [[nodiscard]] std::string stop_signal(const std::string& recording) const {
    std::string signal;
    db::Recording(store_, store_.get(recording)).for_each_event([&](const db::Event& event) {
      signal = event.kind == "stop" && event.message.starts_with("SIG") ? event.message : signal;
    });
    return signal;
  }

  [[nodiscard]] Exit exit() const { return exit_; }
  [[nodiscard]] db::Json json() const {
    return {{"folder", folder_.string()}, {"store", store_path_}, {"commands", commands_}};
  }

 private:
  fs::path folder_;
  std::string store_path_;
  db::Store store_;
  std::vector<std::string> commands_;
  Exit exit_ = Exit::done;
};

std::string record_walk(Demo& demo, const std::optional<std::string>& duration_s) {
  const std::string scene = demo.name("scene");
  std::string walk = demo.name("walk");
  Demo::say("With no devices at hand, simulate a walk for the emulators to play.");
  demo.step({"simulate", scene, "--scenario", "lab-loop", "--replace"});
  Demo::say("Record it in real time, through the drivers of an ADIS16445 and a LinkTrack.");
  std::vector<std::string> record{"record",     walk,    "--imu",    "emulated",
                                  "--imu-rate", "204.8", "--uwb",    "linktrack:emulated",
                                  "--play",     scene,   "--replace"};
  if (duration_s) {
    record.insert(record.end(), {"--duration", *duration_s});
  }
  demo.step(record);
  if (const std::string signal = demo.stop_signal(walk); !signal.empty()) {
    throw db::SystemError(signal + " ended the demo. What was recorded is kept.");
  }
  return walk;
}

std::string calibrate_radios(Demo& demo) {
  const std::string survey = demo.name("survey");
  std::string delays = demo.name("delays");
  Demo::say("Fit the radios' antenna delays on another walk, with its own route and noise.");
  demo.step({"simulate", survey, "--scenario", "lab-loop", "--seed", "2", "--set",
             "motion.points_m=[[1,1],[15,1],[15,9],[1,9],[1,2]]", "--set", "track_m=[]",
             "--replace"});
  demo.step({"calibrate", "delays", survey, "--as", delays, "--replace"});
  return delays;
}

/// Whether the bits are the same; absent if that cannot be tried here.
std::optional<bool> try_firmware(Demo& demo, const std::string& run) {
  if (!hil::has_cortex_m4()) {
    Demo::say(
        "The Cortex-M4 is left out: it takes qemu-system-arm, and a build with the firmware.\n");
    return std::nullopt;
  }
  const std::string board = demo.name("board");
  Demo::say("Repeat that run as firmware, on a Cortex-M4 under QEMU.");
  demo.step({"run", run, "--as", board, "--target", "cortex-m4", "--replace"});
  demo.step({"compare", run, board});
  return demo.run(run).digest() == demo.run(board).digest();
}

Exit run_demo(const Arguments& arguments) {
  std::ignore = arguments.number("duration", 5, 1e9, 5);  // Refused before anything is made.
  Demo demo(arguments);
  std::unique_ptr<OutputAside> aside = arguments.json() ? std::make_unique<OutputAside>() : nullptr;
  const std::string walk = record_walk(demo, arguments.value("duration"));
  const std::string delays = calibrate_radios(demo);

  const std::string raw = demo.name("uncalibrated");
  const std::string run = demo.name("calibrated");
  Demo::say(
      "Replay the recording without the calibration, which should draw a warning, and with it.");
  demo.step({"run", walk, "--as", raw, "--replace"});
  demo.step({"run", walk, "--as", run, "--calibration", delays, "--replace"});
  demo.step({"compare", raw, run});
  const std::optional<bool> same_bits = try_firmware(demo, run);

  const std::string suite = demo.file("suite.toml");
  db::write_whole_file(suite, fmt::format(kDemoSuite, delays), false);
  Demo::say("Check a small suite, as CI would. Its file is there to be read.");
  demo.step(
      {"check", suite, "--junit", demo.file("verdicts.xml"), "--report", demo.file("suite.html")});

  Demo::say("Export the track, and the recording as the plain files that 'import' reads.");
  demo.step({"export", run, "--format", "tum", "--output", demo.file("track.tum"), "--replace"});
  demo.step({"export", walk, "--format", "csv", "--output", demo.file("walk"), "--replace"});

  const std::string report = demo.file("report.html");
  Demo::say("Draw the two runs side by side, with the recording and the calibration.");
  demo.step({"report", raw, run, walk, delays, "--output", report});

  db::Json result = demo.json();
  result["report"] = report;
  result["run"] = run;
  result["digest"] = demo.run(run).digest();
  result["score"] = db::Json::parse(demo.run(run).score_json());
  result["uncalibrated_score"] = db::Json::parse(demo.run(raw).score_json());
  const auto error = [&](const char* score) {
    return fixed(result[score].value("horizontal_rmse_m", db::kAbsent), 3);
  };
  fmt::print(
      "On this emulated rig, the horizontal RMSE was {} m uncalibrated and {} m calibrated.\n",
      error("uncalibrated_score"), error("score"));
  if (same_bits) {
    result["same_bits"] = *same_bits;
    fmt::print("The Cortex-M4 gave {} this computer.\n",
               *same_bits ? "the same bits as" : "OTHER BITS than");
  }
  fmt::print("Open {} in a browser.\n", db::printable(report));
  aside.reset();
  if (arguments.json()) {
    fmt::print("{}\n", db::json_text(result));
  }
  return std::max(demo.exit(), same_bits.value_or(true) ? Exit::done : Exit::check_failed);
}

}  // namespace

Command demo_command() {
  return {"demo",
          "Record, calibrate, test firmware, export and report on an emulated rig, in a minute",
          "",
          {{"output", "DIR",
            "For its store and files; if not empty, DIR/take-N (default: rangerig-demo)"},
           {"duration", "SECONDS", "Cut the recording short (default: the whole walk)"}},
          "--output /tmp/demo",
          run_demo};
}

}  // namespace rangerig::cli
