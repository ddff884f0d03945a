#include "db/formats/table/decoder.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <cstring>
#include <utility>

#include "db/base/error.h"
#include "db/base/text.h"

namespace rangerig::db {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kBlockBytes = 1 << 16;
constexpr std::size_t kLongestCharacterBytes = 4;

bool is_high(char byte) { return static_cast<unsigned char>(byte) >= 0x80; }

/// What the first bytes say: a byte-order mark, or the zero bytes of UTF-16.
std::string encoding_from_start(std::string_view start) {
  constexpr std::array<std::pair<std::string_view, const char*>, 5> kMarks{{
      {"\xFF\xFE\0\0"sv, "UTF-32LE"},
      {"\0\0\xFE\xFF"sv, "UTF-32BE"},
      {"\xFF\xFE"sv, "UTF-16LE"},
      {"\xFE\xFF"sv, "UTF-16BE"},
      {"\xEF\xBB\xBF"sv, "UTF-8"},
  }};
  for (const auto& [mark, encoding] : kMarks) {
    if (start.starts_with(mark)) {
      return encoding;
    }
  }
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < start.size(); ++i) {
    zeros[i % 2] += start[i] == '\0' ? 1 : 0;
  }
  if (std::max(zeros[0], zeros[1]) * 4 > start.size() &&
      std::min(zeros[0], zeros[1]) * 16 < start.size()) {
    return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
  }
  return "";
}

void refuse_unless_text(std::string_view start, const std::string& name) {
  const char* problem = nullptr;
  if (start.starts_with("PK\3\4") || start.starts_with("\xD0\xCF\x11\xE0")) {
    problem = "a workbook or an archive. Save the sheet as CSV, or unpack the archive";
  } else if (start.starts_with("\x1F\x8B")) {
    problem = "compressed. Unpack it with gunzip, or give <(zcat FILE)";
  } else if (start.find('\0') < start.find_first_of("\r\n")) {
    problem = "not text. Give a table, such as a CSV file";
  }
  if (problem != nullptr) {
    throw InputError(fmt::format("{} is {}.", name, problem));
  }
}

/// Chinese text is nearly all pairs of high bytes that stand apart from Latin letters, while the
/// accents and signs of Windows-1252 come singly or inside Latin words.
bool looks_like_gbk(std::string_view text) {
  const auto byte = [&](std::size_t at) -> unsigned {
    return at < text.size() ? static_cast<unsigned char>(text[at]) : 0U;
  };
  const auto letter = [&](std::size_t at) { return (byte(at) | 0x20U) - 'a' < 26; };
  std::int64_t votes = 0;
  for (std::size_t at = 0; at + 1 < text.size(); ++at) {
    if (byte(at) < 0x80) {
      continue;
    }
    if (byte(at + 1) < 0x40) {
      return false;
    }
    const bool inside_word = at > 0 && letter(at - 1) && byte(at - 2) < 0x80 && letter(at + 2);
    votes += byte(at + 1) >= 0x80 && !inside_word ? 1 : -1;
    ++at;
  }
  return votes > 0;
}

bool is_ascii(std::string_view bytes) {
  std::uint64_t all = 0;
  for (; bytes.size() >= sizeof all; bytes.remove_prefix(sizeof all)) {
    std::uint64_t eight = 0;
    std::memcpy(&eight, bytes.data(), sizeof eight);
    all |= eight;
  }
  return (all & 0x8080'8080'8080'8080U) == 0 && std::ranges::none_of(bytes, is_high);
}

}  // namespace

Decoder::Decoder(std::istream& bytes, std::string name, const std::string& encoding)
    : bytes_(&bytes), name_(std::move(name)) {
  read_block();
  const std::string_view start = std::string_view(pending_).substr(0, 1024);
  const std::string stated = encoding.empty() ? encoding_from_start(start) : encoding;
  if (stated.empty()) {
    refuse_unless_text(start, name_);
  } else {
    use(stated);
  }
}

Decoder::~Decoder() {
  if (converter_ != nullptr) {
    iconv_close(converter_);
  }
}

void Decoder::read_block() {
  const std::size_t kept = pending_.size();
  pending_.resize(kept + kBlockBytes);
  bytes_->read(&pending_[kept], kBlockBytes);
  if (bytes_->bad()) {
    throw SystemError(fmt::format("reading {} failed. Check its disk.", name_));
  }
  pending_.resize(kept + bytes_->gcount());
  bytes_read_ += bytes_->gcount();
}

void Decoder::use(const std::string& encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw InputError(fmt::format("{} is no encoding. 'iconv -l' lists those that --encoding takes.",
                                 in_quotes(encoding)));
  }
  converter_ = converter;
  encoding_ = encoding;
}

bool Decoder::append_to(std::string& text) {
  if (invalid_) {
    return false;
  }
  if (pending_.size() < kBlockBytes) {
    read_block();
  }
  if (pending_.empty()) {
    return false;
  }
  if (converter_ == nullptr) {
    if (is_ascii(pending_)) {
      text += pending_;
      pending_.clear();
      return true;
    }
    read_block();  // The first high byte may be the block's last, with nothing to judge it by.
    const std::size_t rest = pending_.size() - utf8_prefix_size(pending_);
    guessed_ = rest >= (bytes_->eof() ? 1 : kLongestCharacterBytes);
    const char* code_page = looks_like_gbk(pending_) ? "GB18030" : "Windows-1252";
    use(guessed_ ? code_page : "UTF-8");
  }
  convert(text);
  return true;
}

void Decoder::convert(std::string& text) {
  const std::size_t kept = text.size();
  std::size_t in_left = pending_.size();
  std::size_t out_left = in_left * kLongestCharacterBytes;
  text.resize(kept + out_left);
  char* in = pending_.data();
  char* out = &text[kept];
  if (iconv(converter_, &in, &in_left, &out, &out_left) == static_cast<std::size_t>(-1)) {
    invalid_ = errno != EINVAL || bytes_->eof();  // EINVAL: the block ends inside a character.
  }
  text.resize(text.size() - out_left);
  pending_.erase(0, pending_.size() - in_left);
}

}  // namespace rangerig::db
