#include "db/base/text.h"
#include "hil/run/replay.h"
#include "tools/cli/command.h"
#include "tools/cli/run_view.h"
#include "tools/cli/terminal.h"

namespace rangerig::cli {
namespace {

Exit run_replay(const Arguments& arguments) {
  hil::RunChoices choices{.estimator = arguments.value("estimator"),
                          .tag = arguments.value("tag"),
                          .assignments = arguments.values("set"),
                          .faults = hil::parse_faults(arguments.values("fault"))};
  choices.imu_yaml = arguments.value("imu-yaml");
  choices.seed = arguments.integer("seed", choices.seed);
  choices.rate_hz = arguments.number("rate", 10, 1000, choices.rate_hz);
  choices.settle_s = arguments.number("settle", 0, 1e6, choices.settle_s);
  const hil::ReplayRequest request{arguments.words[0], arguments.value("as"),
                                   arguments.has("replace"), choices,
                                   arguments.value("calibration")};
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
           {"imu-yaml", "FILE", "Take the IMU's noise from a Kalibr imu.yaml; --set overrides it"},
           {"calibration", "CAL", "Correct each range first"},
           {"fault", "KIND:KEY=VALUE,...",
            "Spoil what is fed, as in drop:anchor=A1,from=10,to=15. Kinds: " +
                db::listed(hil::fault_kinds()),
            true},
           {"seed", "N", "For the faults (default: 1)"},
           {"rate", "HZ", "Estimates a second, from 10 to 1000 (default: 20)"},
           {"settle", "SECONDS", "Score from this long after the first range (default: 1)"},
           {"replace", "", "Take the place of a run of this name"}},
          "walk --as chest --estimator range-ekf --set height=1.4",
          run_replay};
}

}  // namespace rangerig::cli
