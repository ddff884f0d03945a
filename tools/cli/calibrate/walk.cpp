#include <fmt/core.h>

#include "db/base/text.h"
#include "hil/run/walk_fit.h"
#include "tools/cli/calibrate/stage.h"
#include "tools/cli/terminal/elapsed_line.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {
namespace {

db::Json walk_report(const std::string& recording, const hil::WalkFit& fit) {
  db::Json terms = db::Json::object();
  TextTable table("lrrrl");
  table.add({"term", "value", "sigma", "before", "unit", ""});
  for (const hil::WalkFit::Term& term : fit.terms) {
    terms[term.name] = {{"value", term.found.value},
                        {"sigma", term.found.sigma},
                        {"prior_sigma", term.prior_sigma},
                        {"unit", term.unit},
                        {"kept", term.kept}};
    table.add({term.name, fixed(term.found.value, 4), fixed(term.found.sigma, 4),
               fixed(term.prior_sigma, 4), term.unit, term.kept ? "" : "reported only"});
  }
  return {
      {"stage", "walk"},
      {"recordings", db::Json::array({recording})},
      {"tag", fit.tag},
      {"ranges", fit.ranges},
      {"held_out", {{"rows", 0}}},
      {"terms", terms},
      {"text", table.text() + "Where sigma is near that before, the walk has taught little.\n"}};
}

Exit run_calibrate_walk(const Arguments& arguments) {
  db::Store store(arguments.store_path(), db::Open::existing);
  hil::WalkFit fit;
  {
    const db::Transaction snapshot = store.read();
    check_calibration_name(store, arguments);
    hil::RunChoices choices{.tag = arguments.value("tag"), .assignments = arguments.values("set")};
    hil::load_calibration(store, arguments.value("base"), choices);
    const ElapsedLine line("fitting");
    fit = hil::fit_walk(store, {store, recordings_given(store, arguments).front()}, choices,
                        print_warning);
  }
  // Throws if a term is beyond what a run would accept.
  (void)calibration::parse_model(model_json(fit.model), "what this walk gives");
  return keep_calibration(store, arguments, "walk", fit.model,
                          walk_report(arguments.words[0], fit));
}

}  // namespace

Command calibrate_walk_command() {
  std::vector<Option> options = calibration_options("The device that walks");
  options.push_back({"set", "KEY=VALUE", "Change a parameter of the smoother", true});
  return {"calibrate walk", "Find range offsets, scale and the lever arm from a walk with no truth",
          "NAME",           options,
          "walk --as site", run_calibrate_walk};
}

}  // namespace rangerig::cli
