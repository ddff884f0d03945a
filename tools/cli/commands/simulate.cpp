#include "db/base/text.h"
#include "hil/sim/simulator.h"
#include "tools/cli/command.h"
#include "tools/cli/terminal/terminal.h"
#include "tools/cli/views/recording_view.h"

namespace rangerig::cli {
namespace {

Exit run_simulate(const Arguments& arguments) {
  const hil::Scenario scenario =
      hil::load_scenario(arguments.value("scenario").value_or(""), arguments.values("set"));
  const std::int64_t seed = arguments.integer("seed", 1);
  db::Store store(arguments.store_path(), db::Open::or_create);
  const db::Entry entry =
      hil::simulate(store, {arguments.words[0], arguments.has("replace")}, scenario, seed,
                    print_warning, ProgressLine("simulating").callback());
  print_recording(store, db::Recording(store, entry), arguments.json());
  return Exit::done;
}

}  // namespace

Command simulate_command() {
  return {
      "simulate",
      "Make a simulated recording, with its truth",
      "NAME",
      {{.name = "scenario",
        .value = "NAME_OR_FILE",
        .help = "A TOML file, or one of " + db::listed(hil::built_in_scenarios()),
        .required = true},
       {"seed", "N", "For the noise (default: 1)"},
       {"set", "KEY=VALUE", "Override a key of the scenario, such as ranging.sigma_m=0.05", true},
       {"replace", "", "Take the place of a recording of this name"}},
      "hall --scenario hall-walk --seed 7",
      run_simulate};
}

}  // namespace rangerig::cli
