#include <fmt/core.h>

#include "db/base/text.h"
#include "hil/run/defaults.h"
#include "hil/score/score.h"
#include "tools/cli/command.h"
#include "tools/cli/options/file_options.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {
namespace {

void refuse_to_overwrite(const Arguments& arguments, const db::Recording& recording) {
  for (const auto& [option, held] : {std::pair("anchors", !recording.anchors().empty()),
                                     std::pair("truth", recording.truth_extent().count > 0),
                                     std::pair("track", !recording.track().empty()),
                                     std::pair("defaults", !recording.defaults().empty())}) {
    if (held && arguments.has(option) && !arguments.has("replace")) {
      throw db::InputError(
          fmt::format("{} already has its {}. Add --replace to put these in place.",
                      db::in_quotes(recording.entry().name), option));
    }
  }
}

Exit run_attach(const Arguments& arguments) {
  const std::vector<db::InputFile> files = files_given(arguments);
  if (files.empty() && !arguments.has("defaults")) {
    throw db::InputError(
        "there is nothing to attach. Give --anchors, --truth, --track or --defaults.");
  }
  const db::ImportOptions options = import_options(arguments);

  db::Store store(arguments.store_path(), db::Open::existing);
  db::Transaction transaction = store.write();
  const db::Entry entry = store.get(arguments.words[0], db::EntryKind::recording);
  refuse_to_overwrite(arguments, db::Recording(store, entry));
  if (const std::optional<std::string> path = arguments.value("defaults")) {
    db::RecordingWriter(store, entry.id).set_defaults(hil::read_defaults_file(*path));
  }
  const std::vector<db::FileReport> reports = read_files(store, entry, files, options);
  if (std::ranges::count(reports, 0, &db::FileReport::records) > 0) {
    throw db::InputError("a file has no rows, so nothing was attached.");
  }

  std::vector<db::Entry> runs = store.dependents(entry.id);
  std::erase_if(runs, [](const db::Entry& each) { return each.kind != db::EntryKind::run; });
  if (arguments.has("truth") || arguments.has("track")) {
    for (const db::Entry& run : runs) {
      hil::rescore(store, db::Run(store, run), print_warning);
    }
  }
  transaction.commit();
  if (arguments.has("anchors") && !runs.empty()) {
    print_warning("these runs keep the survey that they were made with: " +
                  db::listed(db::names_of(runs)));
  }
  print_file_reports(arguments, entry, reports);
  return Exit::done;
}

}  // namespace

Command attach_command() {
  using enum db::Table;
  std::vector<Option> options = file_options({anchors, truth, track});
  options.push_back({"defaults", "FILE", "Settings for estimators on this recording, as TOML"});
  options.push_back({"replace", "", "Take the place of a survey or reference that is there"});
  return {"attach",
          "Add the survey or a reference to a recording, and score its runs anew",
          "NAME",
          options,
          "walk --anchors survey.csv --truth mocap.tum",
          run_attach};
}

}  // namespace rangerig::cli
