#include <fmt/core.h>

#include "db/base/text.h"
#include "db/calibration.h"
#include "hil/run/walk_fit.h"
#include "tools/cli/calibrate/stage.h"
#include "tools/cli/calibration_view.h"
#include "tools/cli/terminal.h"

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
  const db::NewEntry wanted{arguments.value("as").value_or(""), arguments.has("replace")};
  const std::optional<std::string> base = arguments.value("base");
  if (wanted.name == base) {
    throw db::InputError("a calibration keeps its base, so --as needs another name than --base.");
  }
  hil::WalkFit fit;
  {
    const db::Transaction snapshot = store.read();
    store.check_name(wanted, db::EntryKind::calibration);
    hil::RunChoices choices{.tag = arguments.value("tag"), .assignments = arguments.values("set")};
    hil::load_calibration(store, base, choices);
    fit = hil::fit_walk(store, {store, recordings_given(store, arguments).front()}, choices,
                        print_warning);
  }
  db::Transaction transaction = store.write();
  db::StoredCalibration stored{.model_json = model_json(fit.model),
                               .report_json = db::json_text(walk_report(arguments.words[0], fit))};
  (void)calibration::parse_model(stored.model_json, "what this walk gives");  // Within its bounds.
  if (base) {
    stored.base = store.get(*base, db::EntryKind::calibration).id;
  }
  const std::vector<db::Entry> recordings = recordings_given(store, arguments);
  const db::Entry entry = store.create(wanted, db::EntryKind::calibration, print_warning);
  db::write_calibration(store, entry.id, stored, recordings);
  transaction.commit();
  print_calibration(store, entry, arguments.json());
  return Exit::done;
}

}  // namespace

Command calibrate_walk_command() {
  return {"calibrate walk",
          "Find range offsets, scale and the lever arm from a walk with no truth",
          "NAME",
          {{.name = "as", .value = "CAL", .help = "The calibration's name", .required = true},
           {"base", "CAL", "Fit on top of this calibration, whose stages the new one keeps"},
           {"tag", "ID", "The device that walks"},
           {"set", "KEY=VALUE", "Change a parameter of the smoother", true},
           {"replace", "", "Take the place of a calibration of this name"}},
          "walk --as site",
          run_calibrate_walk};
}

}  // namespace rangerig::cli
