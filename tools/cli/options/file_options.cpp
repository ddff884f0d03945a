#include "tools/cli/options/file_options.h"

#include <fmt/core.h>

#include <algorithm>

#include "db/base/json.h"
#include "db/base/text.h"
#include "tools/cli/terminal/terminal.h"

namespace rangerig::cli {

std::vector<Option> file_options(std::initializer_list<db::Table> tables) {
  constexpr std::array<const char*, db::kTableNames.size()> kHelp{
      "The survey: anchor,x,y[,z]",
      "Anchors that move: t,anchor,x,y[,z]",
      "The IMU: t,gx,gy,gz,ax,ay,az",
      "Ranges: t,[tag,]anchor,range, or a column for each anchor",
      "A timed reference: t,x,y[,z], TUM or EuRoC",
      "Tape-measured points in walking order: x,y[,label,t]",
      "When the track's points were passed: t[,label]"};
  std::vector<Option> options;
  for (const db::Table table : tables) {
    options.push_back({std::string(name_of(table)), "FILE", kHelp[static_cast<std::size_t>(table)],
                       table < db::Table::truth});
  }
  options.insert(
      options.end(),
      {{"column", "[TABLE.]FIELD=NAME", "Take a field from the column of this name or number",
        true},
       {"unit", "[TABLE.]FIELD=UNIT", "Such as range=mm, t=ms, gyro=deg/s, accel=g", true},
       {"time-offset", "TABLE=SECONDS", "Add to a table's times", true},
       {"encoding", "NAME", "The files' encoding, if it is not found out rightly"},
       {"decimal", "point|comma", "The decimal mark, where the other one groups digits"},
       {"skip-damaged", "", "Go on without rows that cannot be read, and name each"},
       {"as-is", "", "Store what seems implausible, with a warning"}});
  return options;
}

std::vector<db::InputFile> files_given(const Arguments& arguments) {
  std::vector<db::InputFile> files;
  for (std::size_t index = 0; index < db::kTableNames.size(); ++index) {
    for (const std::string& path : arguments.values(db::kTableNames[index])) {
      files.push_back({static_cast<db::Table>(index), path});
    }
  }
  return files;
}

std::vector<Option> timestamp_options() {
  return {{"scheme", "NAME",
           "For ranges from timestamps: " +
               db::listed({db::kSchemeNames.begin(), db::kSchemeNames.end()}) +
               " (default: the last that they allow)"},
          {"light", "air|vacuum", "The speed of light between ticks and metres"}};
}

db::TimestampOptions timestamps_given(const Arguments& arguments) {
  db::TimestampOptions options;
  if (const std::optional<std::string> scheme = arguments.value("scheme")) {
    options.set_scheme(*scheme);
  }
  options.set_light(arguments.value("light").value_or("air"));
  return options;
}

db::ImportOptions import_options(const Arguments& arguments) {
  db::ImportOptions options;
  options.tag = arguments.value("tag").value_or(options.tag);
  options.skip_damaged = arguments.has("skip-damaged");
  options.as_is = arguments.has("as-is");
  options.read.wide = arguments.has("wide");
  options.read.encoding = arguments.value("encoding").value_or("");
  if (const std::optional<std::string> mark = arguments.value("decimal")) {
    if (*mark != "point" && *mark != "comma") {
      throw db::InputError(
          fmt::format("--decimal takes point or comma, not {}.", db::in_quotes(*mark)));
    }
    options.read.decimal_mark = *mark == "point" ? '.' : ',';
  }
  options.timestamps = timestamps_given(arguments);
  if (const std::optional<std::string> prf = arguments.value("prf")) {
    if (*prf != "16" && *prf != "64") {
      throw db::InputError(fmt::format("--prf takes 16 or 64, not {}.", db::in_quotes(*prf)));
    }
    options.prf = *prf == "16" ? db::Prf::mhz16 : db::Prf::mhz64;
  }
  for (const std::string& option : arguments.values("column")) {
    options.read.add_column(option);
  }
  for (const std::string& option : arguments.values("unit")) {
    options.read.add_unit(option);
  }
  for (const std::string& option : arguments.values("time-offset")) {
    options.read.add_time_offset(option);
  }
  return options;
}

std::string output_path(const std::string& given) { return given == "-" ? "/dev/stdout" : given; }

std::string output_given(const Arguments& arguments) {
  const std::string output = arguments.value("output").value_or("");
  if (output.empty()) {
    throw db::InputError("--output needs a path.");
  }
  for (const char* side : {"", "-wal", "-shm"}) {
    std::error_code ignored;
    if (std::filesystem::equivalent(
            output, weakly_canonical(arguments.store_path(), ignored).string() + side, ignored)) {
      throw db::InputError("--output names the store itself. Choose another path.");
    }
  }
  return output_path(output);
}

std::vector<db::FileReport> read_files(db::Store& store, const db::Entry& recording,
                                       const std::vector<db::InputFile>& files,
                                       const db::ImportOptions& options) {
  std::vector<db::FileReport> reports;
  if (!files.empty()) {
    reports = db::import_files(store, recording, files, options, print_warning,
                               ProgressLine("importing").callback());
  }
  for (std::size_t index = 0; index < db::kTableNames.size(); ++index) {
    const auto table = static_cast<db::Table>(index);
    if (options.read.time_offset_ns(table) != 0 &&
        std::ranges::none_of(reports, [&](const db::FileReport& report) {
          return report.file.table == table && report.has_times;
        })) {
      throw db::InputError(fmt::format(
          "--time-offset {0}: no file of {0} with times is given, so it would move nothing. Name "
          "the table of a file, or leave it out.",
          name_of(table)));
    }
  }
  return reports;
}

void print_file_reports(const Arguments& arguments, const db::Entry& recording,
                        const std::vector<db::FileReport>& reports,
                        const std::vector<daq::DecodeReport>& decoded) {
  db::Json json{{"recording", recording.name}, {"files", db::Json::array()}};
  TextTable table("lrl");
  for (const auto& [source, counts, untimed] : decoded) {
    json["decoded"].push_back({{"source", source},
                               {"bytes", counts.bytes},
                               {"skipped_bytes", counts.skipped_bytes},
                               {"cycles", counts.cycles},
                               {"ranges", counts.ranges},
                               {"untimed_ranges", untimed}});
    table.add({"ranges", std::to_string(counts.ranges),
               fmt::format("from {}; {} of {} bytes skipped", source, counts.skipped_bytes,
                           counts.bytes)});
  }
  for (const db::FileReport& report : reports) {
    const std::string kind(name_of(report.file.table));
    json["files"].push_back({{"table", kind},
                             {"path", report.file.path.string()},
                             {"records", report.records},
                             {"damaged_rows", report.damaged_rows},
                             {"unused_columns", report.unused_columns}});
    std::string source = "from " + report.file.path.string();
    if (report.damaged_rows > 0) {
      source += fmt::format("; damaged rows skipped: {}", report.damaged_rows);
    }
    if (!report.anchor_columns.empty()) {
      source += "; a column for each of the anchors " + db::listed(report.anchor_columns);
    }
    if (!report.unused_columns.empty()) {
      source += "; columns not used: " + db::listed(report.unused_columns);
    }
    table.add({kind, std::to_string(report.records), source});
  }
  if (arguments.json()) {
    fmt::print("{}\n", db::json_text(json));
  } else {
    fmt::print("recording {}\n", db::printable(recording.name));
    table.print();
  }
}

}  // namespace rangerig::cli
