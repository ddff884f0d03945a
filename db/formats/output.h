#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "db/base/unfinished.h"

/// Writing files that appear whole or not at all.
namespace rangerig::db {

/// A hidden twin beside `destination`, file or folder, that takes its place on `commit` and is
/// removed otherwise. A destination such as /dev/stdout or a pipe is written directly.
class Staged {
 public:
  enum class Kind : std::uint8_t { file, folder };

  /// Unless `replace` is set, refuses a destination that holds something.
  Staged(const std::filesystem::path& destination, Kind kind, bool replace);
  ~Staged();
  Staged(const Staged&) = delete;
  Staged& operator=(const Staged&) = delete;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  /// Whether `path` is the destination itself; and whether that is a terminal.
  [[nodiscard]] bool is_direct() const { return path_ == destination_; }
  [[nodiscard]] bool is_terminal() const;

  /// Into a folder that exists, the files move one by one, and other files stay.
  void commit();

 private:
  std::filesystem::path destination_;
  std::filesystem::path path_;
  std::optional<Unfinished> unfinished_;
};

/// A buffered file whose every failure is a SystemError.
class OutputFile {
 public:
  explicit OutputFile(std::filesystem::path path);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  void write(std::string_view bytes);

  /// Writes what is left and syncs it. Without this call the file is incomplete.
  void close();

 private:
  void drain();
  [[noreturn]] void fail() const;

  std::filesystem::path path_;
  int descriptor_;
  std::string buffer_;
};

void write_whole_file(const std::filesystem::path& path, std::string_view bytes,
                      bool replace = true);

/// The shortest text that reads back as the same double; empty for an absent value.
[[nodiscard]] std::string number_text(double value);

}  // namespace rangerig::db
