#include "db/formats/export.h"

#include <fmt/format.h>

#include <algorithm>

#include "db/base/json.h"
#include "db/base/text.h"
#include "tools/cli/command.h"

namespace rangerig::cli {
namespace {

std::vector<std::string> format_names() {
  std::vector<std::string> names;
  for (const db::ExportFormat& format : db::export_formats()) {
    names.emplace_back(format.name);
  }
  return names;
}

Exit run_export(const Arguments& arguments) {
  const std::string name = arguments.value("format").value_or("");
  const auto format = std::ranges::find(db::export_formats(), name, &db::ExportFormat::name);
  if (format == db::export_formats().end()) {
    throw db::InputError(fmt::format("there is no format {}. {}", db::in_quotes(name),
                                     db::suggestion(name, format_names())));
  }
  db::Store store(arguments.store_path(), db::Open::existing);
  const db::Transaction snapshot = store.read();
  const std::string output = arguments.value("output").value_or("");
  for (const char* side : {"", "-wal", "-shm"}) {
    std::error_code ignored;
    if (std::filesystem::equivalent(output, canonical(arguments.store_path()).string() + side,
                                    ignored)) {
      throw db::InputError("--output names the store itself. Choose another path.");
    }
  }
  const db::Entry entry = store.get(arguments.words[0]);
  format->write(store, {entry, output == "-" ? "/dev/stdout" : output, arguments.has("replace")});
  if (output == "-" || output == "/dev/stdout") {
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
          "Write a recording or a run out of the store",
          "NAME",
          {{.name = "format",
            .value = fmt::format("{}", fmt::join(format_names(), "|")),
            .help = "csv writes a folder; tum a run's track, or a recording's truth",
            .required = true},
           {.name = "output",
            .value = "PATH",
            .help = "Where to; - is standard output",
            .required = true},
           {"replace", "", "Write over what is there"}},
          "walk.eskf --format tum --output walk.tum",
          run_export};
}

}  // namespace rangerig::cli
