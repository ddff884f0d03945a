#include "db/formats/table/lines.h"

#include <fmt/core.h>

#include <algorithm>

#include "db/base/error.h"
#include "db/base/text.h"

namespace rangerig::db {
namespace {

constexpr std::size_t kNowhere = std::string_view::npos;

/// Follows the quotes of `text` from `from` on; returns whether one is open at its end.
bool ends_inside_quotes(std::string_view text, std::size_t from, bool open) {
  for (std::size_t at = text.find('"', from); at != kNowhere; at = text.find('"', at + 1)) {
    if (!open) {
      open = at == 0 || std::string_view(",;\t| ").find(text[at - 1]) != kNowhere;
    } else if (at + 1 < text.size() && text[at + 1] == '"') {
      ++at;
    } else {
      open = false;
    }
  }
  return open;
}

bool is_space_or_tab(char c) { return c == ' ' || c == '\t'; }

bool holds_nothing(std::string_view text) {
  // Spreadsheets write an empty row as its delimiters; DOS ends a file with Ctrl-Z.
  return trimmed(text).find_first_not_of(",;\t \"\x1A") == kNowhere;
}

}  // namespace

bool LineReader::refill() {
  buffer_.clear();
  at_ = 0;
  while (buffer_.empty() && decoder_.append_to(buffer_)) {
  }
  return !buffer_.empty();
}

std::string_view LineReader::append_to(Line& line) {
  while (at_ < buffer_.size() || refill()) {
    const auto start = buffer_.begin() + static_cast<std::ptrdiff_t>(at_);
    const auto end =
        std::find_if(start, buffer_.end(), [](char c) { return c == '\n' || c == '\r'; });
    line.text.append(&*start, end - start);
    at_ = end - buffer_.begin();
    if (line.text.size() > kLongestLineBytes) {
      throw InputError(fmt::format(
          "{}:{}: the line is longer than the limit of 1 MiB. Is this a table with a row on each "
          "line, and are its quotes closed?",
          name_, line.number));
    }
    if (end == buffer_.end()) {
      continue;
    }
    ++lines_read_;
    if (buffer_[at_++] == '\n') {
      return "\n";
    }
    const bool pair = (at_ < buffer_.size() || refill()) && buffer_[at_] == '\n';
    at_ += pair ? 1 : 0;
    return pair ? "\r\n" : "\r";
  }
  if (decoder_.met_invalid_bytes()) {
    throw InputError(fmt::format(
        "{}:{}: the text is not valid {}. Give its encoding, such as --encoding Windows-1252.",
        name_, lines_read_ + 1, decoder_.encoding()));
  }
  return "";
}

bool LineReader::next(Line& line) {
  do {
    line.number = lines_read_ + 1;
    line.text.clear();
    std::string_view end = append_to(line);
    if (line.text.starts_with("\uFEFF")) {  // On any line, since files get joined.
      line.text.erase(0, 3);
    }
    bool open = ends_inside_quotes(line.text, 0, false) && comment_mark_size(line.text) == 0;
    while (open) {
      if (end.empty()) {
        throw InputError(
            fmt::format("{}:{}: a quote is opened and never closed.", name_, line.number));
      }
      const std::size_t from = (line.text += end).size();
      end = append_to(line);
      open = ends_inside_quotes(line.text, from, true);
    }
    line.ended = !end.empty();
  } while (line.ended && holds_nothing(line.text));
  return line.ended || !holds_nothing(line.text);
}

std::size_t comment_mark_size(std::string_view text) {
  const std::size_t start = text.find_first_not_of(" \t");
  if (start == kNowhere) {
    return 0;
  }
  const char first = text[start];
  const bool mark = first == '#' || first == '%' || text.substr(start).starts_with("//");
  if (!mark) {
    return 0;
  }
  // A spreadsheet's failed formula starts a damaged row, not a comment.
  for (const std::string_view failure :
       {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NUM!", "#NAME?"}) {
    if (text.substr(start).starts_with(failure)) {
      return 0;
    }
  }
  return std::min(text.find_first_not_of(first, start), text.size());
}

std::string_view CellSplitter::take_quoted(std::string_view& text) {
  const std::size_t start = unquoted_.size();
  std::size_t at = 1;
  for (; at < text.size(); ++at) {
    if (text[at] == '"' && (++at == text.size() || text[at] != '"')) {
      break;
    }
    unquoted_ += text[at];
  }
  text.remove_prefix(at);
  return std::string_view(unquoted_).substr(start);
}

const std::vector<std::string_view>& CellSplitter::split(std::string_view text, char delimiter) {
  cells_.clear();
  unquoted_.clear();
  unquoted_.reserve(text.size());  // Cells point into it, so it must not move.
  const bool blanks = delimiter == kBlanks;

  text = blanks ? trimmed(text) : text;
  while (cells_.size() <= kMostColumns) {
    while (!text.empty() && is_space_or_tab(text[0]) && (blanks || text[0] != delimiter)) {
      text.remove_prefix(1);
    }
    const std::string_view whole = text;
    const bool quoted = text.starts_with('"');
    const std::string_view inside = quoted ? take_quoted(text) : std::string_view();
    const std::size_t size =
        std::min(blanks ? text.find_first_of(" \t") : text.find(delimiter), text.size());
    // Text behind a closing quote makes the quotes part of the cell.
    cells_.push_back(quoted && trimmed(text.substr(0, size)).empty()
                         ? inside
                         : trimmed(whole.substr(0, whole.size() - text.size() + size)));
    if (size == text.size()) {
      break;
    }
    text.remove_prefix(size + 1);
  }
  return cells_;
}

bool needs_formula_guard(std::string_view text) {
  const std::size_t first = text.find_first_not_of('\'');
  return first != kNowhere && std::string_view("=+-@\t\r").find(text[first]) != kNowhere;
}

}  // namespace rangerig::db
