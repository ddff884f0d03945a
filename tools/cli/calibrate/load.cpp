#include "calibration/model.h"
#include "db/calibration.h"
#include "tools/cli/command.h"
#include "tools/cli/terminal/terminal.h"
#include "tools/cli/views/calibration_view.h"

namespace rangerig::cli {
namespace {

Exit run_load(const Arguments& arguments) {
  const calibration::Model model = calibration::read_model(arguments.words[0]);
  db::Store store(arguments.store_path(), db::Open::or_create);
  db::Transaction transaction = store.write();
  const db::Entry entry =
      store.create({arguments.value("as").value_or(""), arguments.has("replace")},
                   db::EntryKind::calibration, print_warning);
  db::write_calibration(store, entry.id, {.model_json = model_json(model), .report_json = "{}"},
                        {});
  transaction.commit();
  print_calibration(store, entry, arguments.json());
  return Exit::done;
}

}  // namespace

Command calibrate_load_command() {
  return {"calibrate load",
          "Read in a calibration that 'export --format json' wrote",
          "FILE",
          {{.name = "as", .value = "CAL", .help = "The calibration's name", .required = true},
           {"replace", "", "Take the place of a calibration of this name"}},
          "hall.json --as hall",
          run_load};
}

}  // namespace rangerig::cli
