#include "hil/describe/run.h"

#include <fmt/core.h>

#include <algorithm>

#include "db/base/text.h"
#include "tools/cli/options/run_options.h"
#include "tools/cli/terminal/terminal.h"
#include "tools/cli/views/run_view.h"

namespace rangerig::cli {
namespace {

/// Says what stands in the way of repeating the run that is named, and gives its digest. Empty for
/// a recording.
std::string review_repeat(const db::Store& store, const Arguments& arguments) {
  const std::optional<db::Entry> entry = store.find(arguments.words[0]);
  if (!entry || entry->kind != db::EntryKind::run) {
    return "";
  }
  const db::Run run(store, *entry);
  // A store may come from anyone, so a command in it is shown and never run.
  if (!arguments.has("target") && !arguments.has("estimator") &&
      std::ranges::count(hil::estimator_names(), run.setup().estimator) == 0) {
    throw db::InputError(fmt::format("{} is not built in, so its target must be named: {}",
                                     db::in_quotes(run.setup().estimator),
                                     hil::repeat_command(run)));
  }
  if (hil::survey_text(run.setup().anchors) != hil::survey_text(run.recording().anchors())) {
    print_warning("the recording has another survey by now; this run takes the one of " +
                  db::in_quotes(entry->name));
  }
  return run.digest();
}

Exit run_replay(const Arguments& arguments) {
  const std::vector<hil::Fault> faults = hil::parse_faults(arguments.values("fault"));
  db::Store store(arguments.store_path(), db::Open::existing);
  hil::ReplayRequest request = hil::request_for(store, arguments.words[0]);
  apply_run_options(arguments, request);
  hil::RunChoices& choices = request.choices;
  if (arguments.has("estimator") && arguments.value("estimator") != choices.estimator) {
    choices.estimator = arguments.value("estimator");
    choices.inherited.clear();
  }
  choices.faults.insert(choices.faults.end(), faults.begin(), faults.end());
  choices.seed = arguments.integer("seed", choices.seed);
  choices.realtime = arguments.has("realtime") || arguments.has("deadline");
  choices.deadline_s = arguments.number("deadline", 1e-6, 1e6, choices.deadline_s);
  const std::string repeated_digest = review_repeat(store, arguments);
  const db::Run run(
      store, hil::replay(store, request, print_warning, ProgressLine("replaying").callback()));
  print_run(store, run, arguments.json(), false);
  if (!repeated_digest.empty() && !arguments.json()) {
    fmt::print("\n  The digest {} that of {}.\n",
               run.digest() == repeated_digest ? "is the same as" : "differs from",
               db::in_quotes(arguments.words[0]));
  }
  return exit_of(run);
}

}  // namespace

Command run_command() {
  std::vector<Option> options = run_options();
  options.insert(options.begin() + 1,
                 {"estimator", "E", "Default: eskf, or range-ekf where there is no IMU"});
  options.insert(options.end(),
                 {{"realtime", "", "Pace by the recording's clock, and measure the latency"},
                  {"deadline", "SECONDS",
                   "In real time, for each answer (default: the time between estimates)"},
                  {"fault", "KIND:KEY=VALUE,...",
                   "Spoil what is fed, as in drop:anchor=A1,from=10,to=15. Kinds: " +
                       db::listed(hil::fault_kinds()),
                   true},
                  {"seed", "N", "For the faults (default: 1)"},
                  {"replace", "", "Take the place of a run of this name"}});
  return {"run",
          "Replay a recording through an estimator, or repeat a run; store and score the result",
          "NAME",
          options,
          "walk --as chest --estimator range-ekf --set height=1.4",
          run_replay};
}

}  // namespace rangerig::cli
