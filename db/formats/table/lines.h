#pragma once

#include <cstdint>
#include <istream>
#include <string>
#include <string_view>
#include <vector>

#include "db/formats/table/decoder.h"

/// From text to lines, and from a line to its cells.
namespace rangerig::db {

inline constexpr std::size_t kLongestLineBytes = 1 << 20;
inline constexpr std::size_t kMostColumns = 1024;

struct Line {
  std::int64_t number = 0;  ///< From 1.
  std::string text;         ///< Without its end; a quoted cell may hold line ends.
  bool ended = true;        ///< False for a last line that may have been cut off.
};

/// Gives the lines that are not blank, with any line end. Throws an InputError at one that is too
/// long, badly encoded, or leaves a quote open.
class LineReader {
 public:
  LineReader(std::istream& bytes, const std::string& name, const std::string& encoding)
      : decoder_(bytes, name, encoding), name_(name) {}

  bool next(Line& line);

  [[nodiscard]] const Decoder& decoder() const { return decoder_; }

 private:
  /// Appends up to the next line end, which it returns; empty at the end of the text.
  std::string_view append_to(Line& line);
  bool refill();

  Decoder decoder_;
  std::string name_;
  std::string buffer_;
  std::size_t at_ = 0;
  std::int64_t lines_read_ = 0;
};

/// How many bytes at the start of `text` mark a comment (#, % or //); 0 if it is none.
[[nodiscard]] std::size_t comment_mark_size(std::string_view text);

/// As a delimiter: any run of spaces and tabs.
inline constexpr char kBlanks = ' ';

/// Splits lines into cells, trimmed and without their quotes. Empty cells at the end are kept.
class CellSplitter {
 public:
  /// Valid until the next call, and while `text` lives. Stops at one cell over kMostColumns.
  const std::vector<std::string_view>& split(std::string_view text, char delimiter);

 private:
  std::string_view take_quoted(std::string_view& text);

  std::vector<std::string_view> cells_;
  std::string unquoted_;
};

/// Spreadsheets run a cell that starts with = + - or @. Such text is written behind an
/// apostrophe, which reading takes off again.
[[nodiscard]] bool needs_formula_guard(std::string_view text);

}  // namespace rangerig::db
