#include "daq/uwb/import/saved_log.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <utility>

#include "db/base/error.h"
#include "db/base/text.h"

namespace rangerig::daq {
namespace {

constexpr std::size_t kLogBlockBytes = 1 << 16;
constexpr std::size_t kLogSampleBytes = 1024;
constexpr std::string_view kHexSeparators = " \t\r\n,";

/// Whether nearly all of it is ASCII text in 16-bit units, with the low byte at `low` (0 or 1).
bool is_wide_text(std::string_view bytes, std::size_t low) {
  const std::size_t units = std::min(bytes.size(), kLogSampleBytes) / 2;
  std::size_t plain = 0;
  for (std::size_t at = 0; at < 2 * units; at += 2) {
    plain += bytes[at + 1 - low] == '\0' && bytes[at + low] != '\0' ? 1 : 0;
  }
  return plain * 10 > units * 9;
}

/// Appends the bytes of a word such as "0A", "0x0A" or "0A1B"; false if it is no such word.
bool append_hex_word(std::string_view word, std::string& bytes) {
  word.remove_prefix(word.starts_with("0x") ? 2 : 0);
  for (; word.size() >= 2; word.remove_prefix(2)) {
    std::uint8_t byte = 0;
    if (std::from_chars(word.data(), word.data() + 2, byte, 16).ptr != word.data() + 2) {
      return false;
    }
    bytes += static_cast<char>(byte);
  }
  return word.empty();
}

}  // namespace

SavedLog::SavedLog(const std::filesystem::path& path)
    : name_(db::in_quotes(path.string())), file_(path, std::ios::binary) {
  std::error_code error(errno, std::generic_category());
  if (!file_ || std::filesystem::is_directory(path, error)) {
    throw db::InputError(
        fmt::format("cannot read {}: {}.", name_, file_ ? "it is a folder" : error.message()));
  }
  size_bytes_ = std::filesystem::file_size(path, error);
  size_bytes_ = error ? 0 : size_bytes_;

  head_ = read_block();
  const bool marked = head_.starts_with("\xFF\xFE") || head_.starts_with("\xFE\xFF");
  if (is_wide_text(std::string_view(head_).substr(marked ? 2 : 0), 0)) {
    width_ = Width::little_endian;
  } else if (is_wide_text(std::string_view(head_).substr(marked ? 2 : 0), 1)) {
    width_ = Width::big_endian;
  }
  head_.erase(0, marked && width_ != Width::narrow ? 2 : head_.starts_with("\xEF\xBB\xBF") ? 3 : 0);
  head_ = narrowed(std::move(head_));
  // Every record of a text protocol has some other letter or sign.
  hex_ = head_.substr(0, kLogSampleBytes).find_first_not_of("0123456789abcdefABCDEFx \t\r\n,") ==
         std::string::npos;
}

std::string SavedLog::read_block() {
  std::string block(kLogBlockBytes, '\0');
  file_.read(block.data(), kLogBlockBytes);
  if (file_.bad()) {
    throw db::SystemError(fmt::format("reading {} failed. Check its disk.", name_));
  }
  block.resize(static_cast<std::size_t>(file_.gcount()));
  read_bytes_ += block.size();
  return block;
}

std::string SavedLog::narrowed(std::string block) const {
  if (width_ == Width::narrow) {
    return block;
  }
  // The protocols are ASCII, so any other character is noise.
  const std::size_t low = width_ == Width::little_endian ? 0 : 1;
  std::string text;
  for (std::size_t at = 0; at + 1 < block.size(); at += 2) {
    text += block[at + 1 - low] == '\0' ? block[at + low] : '?';
  }
  return text;
}

std::string SavedLog::from_hex(const std::string& text, bool last) {
  std::string bytes;
  for (const char letter : text) {
    if (kHexSeparators.find(letter) == std::string_view::npos) {
      word_ += letter;
      if (word_.size() < kLogSampleBytes) {
        continue;
      }
    }
    if (!append_hex_word(word_, bytes)) {
      throw db::InputError(
          fmt::format("{} begins as a hex dump, but line {} has {} in place of pairs of digits.",
                      name_, line_, db::in_quotes(word_)));
    }
    word_.clear();
    line_ += letter == '\n' ? 1 : 0;
  }
  if (last) {
    append_hex_word(std::exchange(word_, {}), bytes);  // It may have been cut off.
  }
  return bytes;
}

std::string SavedLog::read() {
  std::string bytes;
  for (bool last = false; bytes.empty() && !last;) {
    bytes = head_.empty() ? narrowed(read_block()) : std::exchange(head_, {});
    last = file_.eof();
    if (hex_) {
      bytes = from_hex(bytes, last);
    }
  }
  return bytes;
}

double SavedLog::share_read() const {
  return size_bytes_ > 0 ? static_cast<double>(read_bytes_) / static_cast<double>(size_bytes_) : 0;
}

}  // namespace rangerig::daq
