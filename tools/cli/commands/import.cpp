#include "daq/uwb/import/import.h"

#include <fmt/core.h>

#include "daq/uwb/protocol.h"
#include "daq/uwb/uwb_device.h"
#include "db/base/text.h"
#include "db/formats/defaults_file.h"
#include "hil/run/defaults.h"
#include "tools/cli/command.h"
#include "tools/cli/options/file_options.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {
namespace {

/// Nothing unless --capture or --from is given.
std::optional<daq::Decoding> decoding_given(const Arguments& arguments) {
  const bool capture = arguments.has("capture");
  if (!capture && !arguments.has("from")) {
    if (arguments.has("protocol") || arguments.has("rate")) {
      throw db::InputError("--protocol and --rate go with --capture FILE or --from RECORDING.");
    }
    return std::nullopt;
  }
  if (capture && arguments.has("from")) {
    throw db::InputError("give either --capture or --from: each has a clock of its own.");
  }
  if (arguments.value("from") == arguments.words[0]) {
    throw db::InputError("the new recording needs a name of its own; the old one stays as it is.");
  }
  daq::Decoding decoding{.tag = arguments.value("tag").value_or("")};
  if (const std::optional<std::string> name = arguments.value("protocol")) {
    decoding.protocol = daq::protocol_named(*name).name;
  } else if (capture) {
    throw db::InputError(fmt::format("--capture needs --protocol, one of {}.",
                                     db::listed(daq::uwb_protocol_names())));
  }
  decoding.rate_hz = arguments.has("rate") ? arguments.number("rate", 0.001, 100'000, 1) : 0;
  return decoding;
}

std::vector<daq::DecodeReport> decode_bytes(const Arguments& arguments, db::Store& store,
                                            const db::Entry& entry, const daq::Decoding& decoding) {
  ProgressLine progress("decoding");
  if (const std::optional<std::string> path = arguments.value("capture")) {
    return {daq::import_capture(store, entry.id, *path, decoding, progress.callback())};
  }
  const db::Entry old = store.get(arguments.value("from").value_or(""), db::EntryKind::recording);
  std::vector<daq::DecodeReport> reports =
      daq::decode_anew(store, entry.id, old, decoding, progress.callback());
  store.set_property(entry.id, "decoded from", old.name);
  return reports;
}

void warn_of_untimed(const std::vector<daq::DecodeReport>& reports) {
  for (const auto& [source, counts, untimed] : reports) {
    if (untimed > 0) {
      print_warning(
          fmt::format("{} of the {} ranges have no time, as the log has no usable clock for them. "
                      "A run needs times: --rate HZ states the cycles a second.",
                      untimed, counts.ranges));
    }
  }
}

/// From --defaults, or else the folder's file, or else the recording that is copied.
std::vector<db::DefaultSetting> defaults_to_import(const Arguments& arguments,
                                                   const db::Store& store) {
  if (const std::optional<std::string> path = arguments.value("defaults")) {
    return hil::read_defaults_file(*path);
  }
  if (arguments.words.size() > 1) {
    const auto path = std::filesystem::path(arguments.words[1]) / db::kDefaultsFileName;
    if (std::filesystem::exists(path)) {
      return hil::read_defaults_file(path);
    }
  }
  if (const std::optional<std::string> old = arguments.value("from")) {
    return db::Recording(store, store.get(*old, db::EntryKind::recording)).defaults();
  }
  return {};
}

Exit run_import(const Arguments& arguments) {
  std::vector<db::InputFile> files = files_given(arguments);
  if (arguments.words.size() > 1) {
    for (const db::InputFile& file : db::files_in(arguments.words[1], print_warning)) {
      if (!arguments.has(name_of(file.table))) {
        files.push_back(file);
      }
    }
  }
  const std::optional<daq::Decoding> decoding = decoding_given(arguments);
  if (files.empty() && !decoding) {
    throw db::InputError(
        "there is nothing to import. Give the recording's NAME, then a folder or files, as in "
        "'rangerig import walk --ranges ranges.csv'.");
  }
  const db::ImportOptions options = import_options(arguments);

  db::Store store(arguments.store_path(),
                  arguments.has("from") ? db::Open::existing : db::Open::or_create);
  db::Transaction transaction = store.write();
  const db::Entry entry = store.create({arguments.words[0], arguments.has("replace")},
                                       db::EntryKind::recording, print_warning);
  std::vector<daq::DecodeReport> decoded;
  if (decoding) {
    decoded = decode_bytes(arguments, store, entry, *decoding);
  }
  store.set_property(entry.id, "origin", "import");
  db::RecordingWriter(store, entry.id).set_defaults(defaults_to_import(arguments, store));
  const std::vector<db::FileReport> reports = read_files(store, entry, files, options);
  transaction.commit();
  warn_of_untimed(decoded);
  if (arguments.has("tag") && !decoding &&
      std::ranges::none_of(reports, &db::FileReport::lacks_tags)) {
    print_warning(
        "--tag was not used: it is for ranges that name no tag, and there are none. To choose "
        "the device that is tracked, give --tag to 'rangerig run'");
  }
  print_file_reports(arguments, entry, reports, decoded);
  return Exit::done;
}

}  // namespace

Command import_command() {
  using enum db::Table;
  std::vector<Option> options = file_options({imu, ranges, anchors, peers, truth, track, marks});
  std::ranges::copy(timestamp_options(), std::back_inserter(options));
  options.insert(
      options.end(),
      {{"wide", "", "In the ranges, every column that is no field is an anchor"},
       {"prf", "16|64", "Store the powers that the diagnostics imply at this pulse rate, in MHz"},
       {"defaults", "FILE", "Settings for estimators (default: the folder's defaults.toml)"},
       {"capture", "FILE", "A UWB module's output, as a terminal program saved it"},
       {"from", "RECORDING", "Copy a recording, and decode its serial bytes anew"},
       {"protocol", "PROTOCOL", "Of the capture: " + db::listed(daq::uwb_protocol_names())},
       {"rate", "HZ", "The capture's cycles a second (default: times from its clock, if any)"},
       {"tag", "ID", "The tag of ranges that name none (default: tag)"},
       {"replace", "", "Take the place of a recording of this name"}});
  return {"import",
          "Read files, a folder of them or a UWB module's log into a recording",
          "NAME [DIR]",
          options,
          "walk --imu imu.csv --ranges uwb.csv --anchors survey.csv --unit range=mm",
          run_import};
}

}  // namespace rangerig::cli
