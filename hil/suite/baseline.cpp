#include "hil/suite/baseline.h"

#include <fmt/core.h>

#include "db/base/text.h"
#include "db/formats/output.h"
#include "db/formats/toml_file.h"

namespace rangerig::hil {
namespace {

std::string toml_string(const std::string& text) {
  std::string quoted = "\"";
  for (const char c : text) {
    const bool special = (c >= 0 && c < ' ') || c == '"' || c == '\\' || c == '\x7F';
    quoted += special ? fmt::format("\\u{:04X}", int{c}) : std::string(1, c);
  }
  return quoted + '"';
}

}  // namespace

Baseline read_baseline(const std::filesystem::path& file) {
  const db::TomlTable root =
      db::TomlTable::parse(db::TomlTable::read_text(file), db::printable(file.string()));
  std::vector<std::string> keys(kComparedKeys.begin(), kComparedKeys.end());
  keys.emplace_back("digest");
  Baseline baseline;
  for (const std::string& id : root.keys()) {
    const db::TomlTable line = root.table(id);
    line.allow_keys(keys);
    Accepted& accepted = baseline[id] = {line.text("digest")};
    for (const char* key : kComparedKeys) {
      if (line.has(key)) {
        accepted.figures[key] = line.number(key, 0, 1e300);
      }
    }
  }
  return baseline;
}

void write_baseline(const std::filesystem::path& file, const Baseline& baseline) {
  std::string text = "# Accepted results. Rewrite with: rangerig check SUITE --update-baseline\n";
  for (const auto& [id, accepted] : baseline) {
    text += fmt::format("{} = {{ digest = \"{}\"", toml_string(id), accepted.digest);
    for (const auto& [key, value] : accepted.figures) {
      text += fmt::format(", {} = {:.5g}", key, value);
    }
    text += " }\n";
  }
  db::write_whole_file(file, text);
}

}  // namespace rangerig::hil
