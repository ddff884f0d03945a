#include "db/formats/input.h"

#include <fmt/core.h>

#include <cstring>

#include "db/base/error.h"
#include "db/base/text.h"

namespace rangerig::db {

namespace fs = std::filesystem;

std::ifstream open_input(const fs::path& path) {
  std::error_code ignored;
  if (fs::is_directory(path, ignored)) {
    throw InputError(fmt::format("{} is a folder, not a file.", in_quotes(path.string())));
  }
  std::ifstream bytes(path, std::ios::binary);
  if (!bytes) {
    const std::string cause = std::strerror(errno);
    std::vector<std::string> siblings;
    for (const auto& entry : fs::directory_iterator(path.parent_path() / ".", ignored)) {
      siblings.push_back(entry.path().filename().string());
    }
    const std::string hint = suggestion(path.filename().string(), siblings);
    const bool helps = hint.starts_with("Did") && !fs::exists(path, ignored);
    throw InputError(fmt::format("cannot read {}: {}.{}", in_quotes(path.string()), cause,
                                 helps ? " " + hint : ""));
  }
  return bytes;
}

}  // namespace rangerig::db
