#pragma once

#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <string>

#include "db/base/error.h"

namespace rangerig::db {

/// A new, private folder among the temporary files. It goes with this object, and all in it.
class ScratchFolder {
 public:
  ScratchFolder() {
    std::string name = std::filesystem::temp_directory_path() / "rangerig-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) {
      throw SystemError("cannot make " + name + ": " + std::strerror(errno) +
                        ". Set TMPDIR to a folder that can be written to.");
    }
    path_ = name;
  }
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

}  // namespace rangerig::db
