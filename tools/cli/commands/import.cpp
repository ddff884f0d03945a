#include "tools/cli/command.h"
#include "tools/cli/file_options.h"
#include "tools/cli/terminal.h"

namespace rangerig::cli {
namespace {

Exit run_import(const Arguments& arguments) {
  std::vector<db::InputFile> files = files_given(arguments);
  if (arguments.words.size() > 1) {
    for (const db::InputFile& file : db::files_in(arguments.words[1], print_warning)) {
      if (!arguments.has(name_of(file.table))) {
        files.push_back(file);
      }
    }
  }
  if (files.empty()) {
    throw db::InputError(
        "there is nothing to import. Give the recording's NAME, then a folder or files, as in "
        "'rangerig import walk --ranges ranges.csv'.");
  }
  const db::ImportOptions options = import_options(arguments);

  db::Store store(arguments.store_path(), db::Open::or_create);
  db::Transaction transaction = store.write();
  const db::Entry entry = store.create({arguments.words[0], arguments.has("replace")},
                                       db::EntryKind::recording, print_warning);
  store.set_property(entry.id, "origin", "import");
  const std::vector<db::FileReport> reports = db::import_files(
      store, entry, files, options, print_warning, ProgressLine("importing").callback());
  transaction.commit();
  print_file_reports(arguments, entry, reports);
  return Exit::done;
}

}  // namespace

Command import_command() {
  using enum db::Table;
  std::vector<Option> options = file_options({imu, ranges, anchors, peers, truth, track, marks});
  options.insert(options.end(),
                 {{"wide", "", "In the ranges, every column that is no field is an anchor"},
                  {"tag", "ID", "The tag of ranges that name none (default: tag)"},
                  {"replace", "", "Take the place of a recording of this name"}});
  return {"import",
          "Read files, or a folder with imu.csv, ranges.csv and so on, into a recording",
          "NAME [DIR]",
          options,
          "walk --imu imu.csv --ranges uwb.csv --anchors survey.csv --unit range=mm",
          run_import};
}

}  // namespace rangerig::cli
