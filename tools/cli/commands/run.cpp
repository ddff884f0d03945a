#include "hil/run/replay.h"
#include "tools/cli/command.h"
#include "tools/cli/run_view.h"
#include "tools/cli/terminal.h"

namespace rangerig::cli {
namespace {

Exit run_replay(const Arguments& arguments) {
  hil::ReplayRequest request{.recording = arguments.words[0],
                             .name = arguments.value("as"),
                             .replace = arguments.has("replace"),
                             .estimator = arguments.value("estimator"),
                             .tag = arguments.value("tag"),
                             .assignments = arguments.values("set")};
  request.rate_hz = arguments.number("rate", 10, 1000, request.rate_hz);
  request.settle_s = arguments.number("settle", 0, 1e6, request.settle_s);
  db::Store store(arguments.store_path(), db::Open::existing);
  const db::Entry entry =
      hil::replay(store, request, print_warning, ProgressLine("replaying").callback());
  print_run(store, db::Run(store, entry), arguments.json(), false);
  return Exit::done;
}

}  // namespace

Command run_command() {
  return {"run",
          "Replay a recording through an estimator, then store and score the run",
          "NAME",
          {{"as", "RUN", "The run's name (default: NAME.ESTIMATOR, numbered if taken)"},
           {"estimator", "E", "Default: eskf, or range-ekf where there is no IMU"},
           {"tag", "ID", "The device to track (default: the only one with no position)"},
           {"set", "KEY=VALUE", "Set a parameter; 'rangerig estimators' lists them", true},
           {"rate", "HZ", "Estimates a second, from 10 to 1000 (default: 20)"},
           {"settle", "SECONDS", "Score from this long after the first range (default: 1)"},
           {"replace", "", "Take the place of a run of this name"}},
          "walk --as chest --estimator range-ekf --set height=1.4",
          run_replay};
}

}  // namespace rangerig::cli
