#include "db/formats/export/export.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include "calibration/model.h"
#include "db/base/json.h"
#include "db/base/text.h"
#include "db/formats/output.h"
#include "hil/describe/run.h"
#include "hil/run/settings.h"
#include "tools/cli/options/file_options.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {
namespace {

constexpr std::array<std::pair<std::string_view, std::string (*)(const calibration::Model&)>, 2>
    kCalibrationFormats{{{"json", calibration::model_json}, {"c-header", calibration::c_header}}};

std::vector<std::string> format_names() {
  std::vector<std::string> names;
  for (const db::ExportFormat& format : db::export_formats()) {
    names.emplace_back(format.name);
  }
  for (const auto& format : kCalibrationFormats) {
    names.emplace_back(format.first);
  }
  return names;
}

/// Null for the formats of calibrations alone.
const db::ExportFormat* store_format(const std::string& name) {
  const auto format = std::ranges::find(db::export_formats(), name, &db::ExportFormat::name);
  return format == db::export_formats().end() ? nullptr : &*format;
}

void write_entry(const db::Store& store, const std::string& name, db::ExportRequest request) {
  const bool is_calibration = request.entry.kind == db::EntryKind::calibration;
  for (const auto& [known, text_of] : kCalibrationFormats) {
    if (is_calibration && known == name) {
      db::write_whole_file(request.output,
                           text_of(calibration::load_model(store, request.entry)) + '\n',
                           request.replace);
      return;
    }
  }
  const db::ExportFormat* format = store_format(name);
  if (format == nullptr || (is_calibration && !format->takes_calibrations)) {
    throw db::InputError(fmt::format(
        "{} is a {}; {}", db::in_quotes(request.entry.name), name_of(request.entry.kind),
        is_calibration ? "its formats are json, c-header and sqlite."
                       : "json and c-header are the formats of calibrations."));
  }
  ProgressLine progress("exporting");
  if (request.output != "/dev/stdout" || isatty(STDOUT_FILENO) == 0) {
    request.progress = progress.callback();
  }
  format->write(store, request);
}

void write_corrected(const db::Store& store, const std::string& name, db::ExportRequest request,
                     const std::string& calibration_name) {
  const db::ExportFormat* format = store_format(name);
  if (request.entry.kind != db::EntryKind::recording || format == nullptr ||
      !format->corrects_ranges) {
    throw db::InputError(
        "--calibration corrects the ranges of a recording in csv, euroc or mcap, and does not "
        "apply to this export. A run keeps the calibration that it was made with.");
  }
  const calibration::Model model =
      calibration::load_model(store, store.get(calibration_name, db::EntryKind::calibration));
  const db::Recording recording(store, request.entry);
  review_fit(model, store, recording, {}, print_warning);
  request.correct =
      [correct = calibration::Corrector(model, recording.devices())](const db::Range& range) {
        const fusion::Corrected corrected = correct(range);
        return std::array{hil::as_written(corrected.range_m),
                          hil::as_written(corrected.nlos_probability)};
      };
  write_entry(store, name, request);
}

Exit run_export(const Arguments& arguments) {
  const std::string name = arguments.value("format").value_or("");
  if (std::ranges::count(format_names(), name) == 0) {
    throw db::InputError(fmt::format("there is no format {}. {}", db::in_quotes(name),
                                     db::suggestion(name, format_names())));
  }
  db::Store store(arguments.store_path(), db::Open::existing);
  const db::Transaction snapshot = store.read();
  const std::string output = output_given(arguments);
  const db::Entry entry = store.get(arguments.words[0]);
  const db::ExportRequest request{entry, output, arguments.has("replace"), print_warning};
  if (entry.kind == db::EntryKind::run && db::Run(store, entry).estimates().peek() == nullptr) {
    print_warning(db::in_quotes(entry.name) + " has no estimate, so its track is empty");
  }
  if (const auto calibration_name = arguments.value("calibration")) {
    write_corrected(store, name, request, *calibration_name);
  } else {
    write_entry(store, name, request);
  }
  if (output == "/dev/stdout") {
    return Exit::done;
  }
  if (arguments.json()) {
    fmt::print("{}\n", db::json_text({{"name", entry.name}, {"format", name}, {"output", output}}));
  } else if (name == "sqlite" && entry.kind == db::EntryKind::run) {
    fmt::print("wrote {}; repeat the run with: {}\n", db::printable(output),
               hil::repeat_command(db::Run(store, entry), " --db " + db::shell_word(output)));
  } else {
    fmt::print("wrote {}\n", db::printable(output));
  }
  return Exit::done;
}

}  // namespace

Command export_command() {
  return {"export",
          "Write a recording, a run or a calibration out of the store",
          "NAME",
          {{.name = "format",
            .value = fmt::format("{}", fmt::join(format_names(), "|")),
            .help = "csv and euroc are tables, tum a track, mcap for viewers, sqlite a store to "
                    "repeat a run from; json and c-header are for a calibration",
            .required = true},
           {.name = "output",
            .value = "PATH",
            .help = "Where to; - is standard output",
            .required = true},
           {"calibration", "CAL", "Add corrected_range and nlos_probability to the ranges"},
           {"replace", "", "Write over what is there"}},
          "walk.eskf --format tum --output walk.tum",
          run_export};
}

}  // namespace rangerig::cli
