#include "db/formats/export.h"

#include <fmt/format.h>

#include <algorithm>

#include "calibration/model.h"
#include "db/base/json.h"
#include "db/base/text.h"
#include "db/formats/output.h"
#include "hil/run/settings.h"
#include "tools/cli/file_options.h"
#include "tools/cli/terminal.h"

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

void write_entry(const db::Store& store, const std::string& name,
                 const db::ExportRequest& request) {
  const bool is_calibration = request.entry.kind == db::EntryKind::calibration;
  for (const auto& [known, text_of] : kCalibrationFormats) {
    if (is_calibration && known == name) {
      db::write_whole_file(request.output,
                           text_of(calibration::load_model(store, request.entry)) + '\n',
                           request.replace);
      return;
    }
  }
  const auto format = std::ranges::find(db::export_formats(), name, &db::ExportFormat::name);
  if (is_calibration || format == db::export_formats().end()) {
    throw db::InputError(
        fmt::format("{} is a {}; json and c-header are the formats of calibrations.",
                    db::in_quotes(request.entry.name), name_of(request.entry.kind)));
  }
  format->write(store, request);
}

void write_corrected(const db::Store& store, const std::string& name, db::ExportRequest request,
                     const std::string& calibration_name) {
  if (request.entry.kind != db::EntryKind::recording || name == "tum") {
    throw db::InputError(
        "--calibration corrects the ranges of a recording, and this export has none.");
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
  const db::ExportRequest request{entry, output, arguments.has("replace")};
  if (const auto calibration_name = arguments.value("calibration")) {
    write_corrected(store, name, request, *calibration_name);
  } else {
    write_entry(store, name, request);
  }
  if (output == "/dev/stdout") {
    return Exit::done;
  }
  fmt::print("{}\n",
             arguments.json()
                 ? db::json_text({{"name", entry.name}, {"format", name}, {"output", output}})
                 : "wrote " + db::printable(output));
  return Exit::done;
}

}  // namespace

Command export_command() {
  return {"export",
          "Write a recording, a run or a calibration out of the store",
          "NAME",
          {{.name = "format",
            .value = fmt::format("{}", fmt::join(format_names(), "|")),
            .help = "csv writes a folder; tum a run's track, or a recording's truth; json and "
                    "c-header a calibration",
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
