#include "tools/cli/options/live_feed.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <unistd.h>

#include <cstring>

#include "db/base/json.h"
#include "db/base/text.h"
#include "hil/target/offline_target.h"
#include "tools/cli/options/run_options.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {

std::vector<Option> live_options() {
  std::vector<Option> options = run_options();
  options.insert(options.begin(),
                 {"run", "ESTIMATOR",
                  "Feed this estimator while recording; it takes the options up to --stream"});
  options.insert(
      options.end(),
      {{"window", "SECONDS", "How long a sample waits for those of other devices (default: 0.3)"},
       {"stream", "FILE",
        "Add each estimate to a file or pipe as a line of JSON; - is standard output"}});
  return options;
}

LiveFeed::LiveFeed(const Arguments& arguments, db::Store& store)
    : store_(&store),
      request_{arguments.words[0]},
      stream_path_(arguments.value("stream").value_or("")) {
  hil::RunChoices& choices = request_.choices;
  choices.estimator = arguments.value("run");
  if (!choices.estimator) {
    for (const Option& option : live_options()) {
      if (arguments.has(option.name)) {
        throw db::InputError("--" + option.name + " belongs to a live run. Add --run ESTIMATOR.");
      }
    }
    return;
  }
  hil::refuse_if_offline(*choices.estimator, "record --run");
  apply_run_options(arguments, request_);
  const db::Transaction snapshot = store.read();
  if (choices.target.is_ours()) {
    (void)hil::settings_of(hil::estimator_named(*choices.estimator), db::Recording(store, {}),
                           choices, [](const std::string&) {});
  }
  if (request_.name == request_.recording) {
    throw db::InputError("--as needs another name than the recording's.");
  }
  store.check_name(hil::run_entry(store, request_, *choices.estimator), db::EntryKind::run);
  calibration_ = hil::load_calibration(store, request_.calibration, choices);
  live_ = {.store = arguments.store_path(), .choices = choices};
  live_.window_s = arguments.number("window", 0, 10, live_.window_s);
  if (!stream_path_.empty()) {
    // Read and write, so that a named pipe opens before its reader has come.
    stream_ = takes_output()
                  ? dup(STDOUT_FILENO)
                  : open(stream_path_.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
    if (stream_ < 0) {
      throw db::InputError(
          fmt::format("cannot write {}: {}.", db::in_quotes(stream_path_), std::strerror(errno)));
    }
    live_.watch = [this](const db::Estimate& estimate) { stream(estimate); };
  }
}

LiveFeed::~LiveFeed() {
  run_.reset();
  close(stream_);
}

void LiveFeed::start(const db::Entry& recording) {
  if (request_.choices.estimator) {
    live_.recording = recording.id;
    run_.emplace(live_);
  }
}

void LiveFeed::stream(const db::Estimate& estimate) {
  const auto& [x_m, y_m, z_m] = estimate.position_m;
  const auto& [vx_mps, vy_mps, vz_mps] = estimate.velocity_mps;
  const db::Json json{{"t_ns", estimate.time_ns},
                      {"x", x_m},
                      {"y", y_m},
                      {"z", z_m},
                      {"vx", vx_mps},
                      {"vy", vy_mps},
                      {"vz", vz_mps},
                      {"cov_xx", estimate.position_cov_m2[0]},
                      {"cov_xy", estimate.position_cov_m2[1]},
                      {"cov_yy", estimate.position_cov_m2[3]}};
  const std::string line = json.dump() + '\n';
  pollfd room{stream_, POLLOUT, 0};  // A reader that lags misses lines, and holds up nothing.
  if (poll(&room, 1, 0) != 1 || write(stream_, line.data(), line.size()) != std::ssize(line)) {
    ++unstreamed_;
  }
}

std::string LiveFeed::tend(daq::Recorder& recorder) {
  if (!run_) {
    return "";
  }
  for (const std::string& notice : run_->take_notices()) {
    recorder.raise("live_run", notice);
  }
  const hil::LiveRun::Status status = run_->status();
  if (!status.estimate) {
    return fmt::format("  {}: {}", *request_.choices.estimator, status.words);
  }
  const db::Estimate& at = *status.estimate;
  return fmt::format("  {}: x {:.2f} m, y {:.2f} m, z {:.2f} m, ±{:.2f} m, {:.1f} m/s",
                     *request_.choices.estimator, at.position_m[0], at.position_m[1],
                     at.position_m[2], std::sqrt(at.position_cov_m2[0] + at.position_cov_m2[3]),
                     std::hypot(at.velocity_mps[0], at.velocity_mps[1]));
}

std::optional<db::Entry> LiveFeed::finish(Exit& exit) {
  if (!run_) {
    return std::nullopt;
  }
  try {
    const db::Entry entry =
        run_->finish(*store_, hil::run_entry(*store_, request_, *request_.choices.estimator),
                     calibration_, print_warning);
    if (unstreamed_ > 0) {
      print_warning(
          fmt::format("{} estimates were not streamed: their reader did not keep up", unstreamed_));
    }
    return entry;
  } catch (const std::exception& error) {
    exit = dynamic_cast<const db::InputError*>(&error) != nullptr ? Exit::bad_input
                                                                  : Exit::system_failed;
    print_error(
        fmt::format("{} The recording is whole, and 'rangerig run' can replay it.", error.what())
            .c_str());
    return std::nullopt;
  }
}

}  // namespace rangerig::cli
