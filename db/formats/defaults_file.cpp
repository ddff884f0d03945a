#include "db/formats/defaults_file.h"

#include <fmt/core.h>

#include "db/formats/output.h"

namespace rangerig::db {

void write_defaults_file(const std::filesystem::path& path,
                         const std::vector<DefaultSetting>& defaults) {
  OutputFile file(path);
  file.write("# Settings for estimators on this recording. They yield to --set.\n[defaults]\n");
  std::string_view section;
  for (const auto& [estimator, name, value, unit] : defaults) {
    if (estimator != section) {
      section = estimator;
      file.write(fmt::format("\n[defaults.{}]\n", estimator));
    }
    file.write(fmt::format("{} = {}{}{}\n", name,
                           present(value) ? fmt::format("{}", value) : "\"auto\"",
                           unit.empty() ? "" : "  # ", unit));
  }
  file.close();
}

}  // namespace rangerig::db
