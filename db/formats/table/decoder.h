#pragma once

#include <iconv.h>

#include <istream>
#include <string>
#include <string_view>

namespace rangerig::db {

/// Turns a stream of text in any usual encoding into UTF-8, a block at a time. It never seeks, so
/// pipes work.
class Decoder {
 public:
  /// With no `encoding` given, it goes by the byte-order mark, or else by the first block that is
  /// not ASCII: UTF-16, UTF-8, GBK or Windows-1252. `name` is for messages.
  Decoder(std::istream& bytes, std::string name, const std::string& encoding);
  ~Decoder();
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;

  /// Appends the next block to `text`; false at the end, or before bytes that are not valid.
  bool append_to(std::string& text);

  [[nodiscard]] bool met_invalid_bytes() const { return invalid_; }
  [[nodiscard]] const std::string& encoding() const { return encoding_; }

  /// True if the encoding is a code page that nothing in the file states.
  [[nodiscard]] bool guessed() const { return guessed_; }

  [[nodiscard]] std::size_t bytes_read() const { return bytes_read_; }

 private:
  void read_block();
  void use(const std::string& encoding);
  void convert(std::string& text);

  std::istream* bytes_;
  std::string name_;
  std::string encoding_;  ///< Empty while all was ASCII.
  iconv_t converter_ = nullptr;
  std::string pending_;
  std::size_t bytes_read_ = 0;
  bool guessed_ = false;
  bool invalid_ = false;
};

}  // namespace rangerig::db
