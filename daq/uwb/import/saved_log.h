#pragma once

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <string>

namespace rangerig::daq {

/// Gives back the bytes that a terminal program saved: as they came, as UTF-16, or as pairs of hex
/// digits. The first block tells which. It never seeks, so pipes work.
class SavedLog {
 public:
  /// Throws an InputError if the file cannot be read.
  explicit SavedLog(const std::filesystem::path& path);

  /// The next block; empty at the end. Throws an InputError where a hex dump stops being one.
  [[nodiscard]] std::string read();

  /// From 0 to 1; 0 for a pipe.
  [[nodiscard]] double share_read() const;

 private:
  enum class Width : std::uint8_t { narrow, little_endian, big_endian };

  [[nodiscard]] std::string read_block();
  [[nodiscard]] std::string narrowed(std::string block) const;
  [[nodiscard]] std::string from_hex(const std::string& text, bool last);

  std::string name_;
  std::ifstream file_;
  std::uintmax_t size_bytes_ = 0;
  std::uintmax_t read_bytes_ = 0;
  Width width_ = Width::narrow;
  bool hex_ = false;
  std::string head_;
  std::string word_;  ///< Of a hex dump: the one under way.
  std::int64_t line_ = 1;
};

}  // namespace rangerig::daq
