#include "db/formats/table/header.h"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <tuple>

#include "db/base/text.h"
#include "db/formats/table/numbers.h"

namespace rangerig::db {
namespace {

// How far the search goes: it ends at whichever comes first.
constexpr std::size_t kMostLinesSearched = 1000;
constexpr std::size_t kMostBytesSearched = kLongestLineBytes;
constexpr std::size_t kMostCellsSearched = 20'000;
constexpr int kDataRowsThatEndTheSearch = 20;

constexpr std::string_view kDelimiters = ";\t,| ";

/// A line as a header would be read, with one delimiter.
struct Candidate {
  std::size_t at = 0;  ///< In the lines read.
  char delimiter = ',';
  bool commented = false;
  std::vector<std::string> names;
  ColumnMatch match;

  [[nodiscard]] bool complete() const { return match.missing.empty(); }

  /// A title such as "Time,2024" passes for one column an anchor, so those rank lower.
  [[nodiscard]] auto rank() const {
    return std::tuple(complete(), !match.wide, match.columns.size(), !commented);
  }
};

std::size_t filled_size(const std::vector<std::string_view>& cells) {
  return cells.rend() -
         std::find_if(cells.rbegin(), cells.rend(), [](auto cell) { return !cell.empty(); });
}

std::vector<std::string> names_in(std::string_view text, char delimiter) {
  if (const std::size_t colon = text.find(": "); colon < text.find_first_of(",;\t|\"[(")) {
    text.remove_prefix(colon + 1);  // "columns: t x y"
  }
  CellSplitter splitter;
  const std::vector<std::string_view>& cells = splitter.split(text, delimiter);
  std::vector<std::string> names;
  bool in_brackets = false;
  for (std::size_t index = 0; index < filled_size(cells); ++index) {
    const std::string_view cell = cells[index];
    // Between blanks, the unit of "range [mm]" is no column of its own.
    const bool opens = cell.starts_with('[') || cell.starts_with('(');
    if (delimiter == kBlanks && !names.empty() && (opens || in_brackets)) {
      (names.back() += ' ') += cell;
      in_brackets = cell.find_first_of("])") == std::string_view::npos;
    } else {
      names.emplace_back(cell);
    }
  }
  return names;
}

class HeaderSearch {
 public:
  HeaderSearch(const std::string& file, Table table, const ReadOptions& options)
      : file_(file), table_(table), options_(options) {}

  Header run(LineReader& lines) {
    std::size_t bytes = 0;
    int data_rows = 0;
    for (Line line; lines_.size() < kMostLinesSearched && bytes < kMostBytesSearched &&
                    cells_searched_ < kMostCellsSearched && data_rows < kDataRowsThatEndTheSearch &&
                    lines.next(line);) {
      if (lines_.empty() && take_sep_line(line.text)) {
        continue;
      }
      bytes += line.text.size();
      lines_.push_back(line);
      consider(lines_.size() - 1);
      data_rows = data_delimiter(line) ? data_rows + 1 : 0;
    }
    if (lines_.empty()) {
      throw InputError(fmt::format("{} is empty.", file_));
    }
    if (best_ && best_->names.size() > kMostColumns) {
      refuse_width(lines_[best_->at]);
    }
    return best_ && best_->complete() ? with_header(*best_) : without_header();
  }

 private:
  /// A spreadsheet's "sep=;" states the delimiter.
  bool take_sep_line(std::string_view text) {
    text.remove_prefix(text.starts_with('"') ? 1 : 0);
    if (text.size() < 5 || lowered(text.substr(0, 4)) != "sep=") {
      return false;
    }
    delimiters_ = text.substr(4, 1);
    return true;
  }

  [[noreturn]] void refuse_width(const Line& line) const {
    throw InputError(fmt::format("{}:{}: there are more columns than the limit of {}.", file_,
                                 line.number, kMostColumns));
  }

  /// The delimiter that makes the line a row of numbers, if any does.
  std::optional<char> data_delimiter(const Line& line) {
    if (comment_mark_size(line.text) > 0) {
      return std::nullopt;
    }
    for (const char delimiter : delimiters_) {
      if (looks_like_data(splitter_.split(line.text, delimiter))) {
        return delimiter;
      }
    }
    return std::nullopt;
  }

  void consider(std::size_t at) {
    const std::string_view text = lines_[at].text;
    const std::size_t mark = comment_mark_size(text);
    for (const char delimiter : delimiters_) {
      Candidate candidate{at, delimiter, mark > 0, names_in(text.substr(mark), delimiter)};
      cells_searched_ += candidate.names.size();
      candidate.match = match_columns(candidate.names, table_, options_);
      const bool named = std::ranges::any_of(candidate.match.columns, [&](const Column& column) {
        return column.chosen_by == nullptr || !parse_real(column.chosen_by->value);
      });
      if (!named) {
        continue;
      }
      // Of equals the first wins, since a header may come again; of comments the last.
      if (!best_ || candidate.rank() > best_->rank() ||
          (candidate.rank() == best_->rank() && candidate.commented && at > best_->at)) {
        best_ = std::move(candidate);
      }
    }
  }

  Header with_header(const Candidate& candidate) {
    Header header{lines_[candidate.at], candidate.names, candidate.delimiter, candidate.match};
    if (const std::optional<Column>& rival = header.match.rival) {
      const std::string& first = header.names[header.match.find(rival->field->field)->index];
      throw ColumnError(
          fmt::format("{}:{}: both {} and {} could be the column '{}'.", file_, header.line.number,
                      in_quotes(first), in_quotes(header.names[rival->index]), rival->field->name),
          {column_option(table_, *rival->field,
                         std::to_string(header.match.find(rival->field->field)->index + 1))});
    }
    for (std::size_t at = 0; at < candidate.at; ++at) {
      const auto& cells = splitter_.split(lines_[at].text, header.delimiter);
      if (comment_mark_size(lines_[at].text) == 0 && looks_like_data(cells) &&
          filled_size(cells) == header.names.size() && header.names.size() > 2) {
        throw InputError(
            fmt::format("{}:{}: a row of data stands above the header, which is on line {}. Move "
                        "the header up.",
                        file_, lines_[at].number, header.line.number));
      }
    }
    header.first_rows.assign(lines_.begin() + static_cast<std::ptrdiff_t>(candidate.at) + 1,
                             lines_.end());
    fit_to_first_row(header);
    return header;
  }

  /// A header is often spelt unlike its rows: with another delimiter behind a #, or with further
  /// tabs to line it up. The delimiters that give both the same number of cells win.
  void fit_to_first_row(Header& header) {
    const auto row = std::ranges::find_if(
        header.first_rows, [](const Line& line) { return comment_mark_size(line.text) == 0; });
    if (row == header.first_rows.end()) {
      return;
    }
    const std::size_t cells = splitter_.split(row->text, header.delimiter).size();
    if (header.delimiter == '\t' && cells != header.names.size()) {
      const std::string_view text = header.line.text;
      std::vector<std::string> names = names_in(text.substr(comment_mark_size(text)), kBlanks);
      ColumnMatch match = match_columns(names, table_, options_);
      if (match.missing.empty() && names.size() == splitter_.split(row->text, kBlanks).size()) {
        header.names = std::move(names);
        header.match = std::move(match);
        header.delimiter = kBlanks;
        return;
      }
    }
    for (const char delimiter : delimiters_) {
      if (cells == 1 && filled_size(splitter_.split(row->text, delimiter)) == header.names.size()) {
        header.delimiter = delimiter;
        return;
      }
    }
  }

  Header without_header() {
    const auto row = std::ranges::find_if(
        lines_, [&](const Line& line) { return data_delimiter(line).has_value(); });
    Header header;
    if (row != lines_.end()) {
      header.delimiter = data_delimiter(*row).value_or(',');
      header.names.resize(filled_size(splitter_.split(row->text, header.delimiter)));
      if (header.names.size() > kMostColumns) {
        refuse_width(*row);
      }
      header.first_rows.assign(row, lines_.end());
      header.match = match_columns(header.names, table_, options_);
      const bool titled = row != lines_.begin() && comment_mark_size((row - 1)->text) == 0;
      if (!header.match.missing.empty() && !titled && is_tum(header)) {
        std::ranges::copy(std::array{"t", "x", "y", "z"}, header.names.begin());
        header.match = match_columns(header.names, table_, options_);
      }
      if (header.match.missing.empty()) {
        return header;
      }
    }
    throw explain(row, header);
  }

  /// TUM has eight columns, and OpenVINS adds twelve of covariance.
  [[nodiscard]] bool is_tum(const Header& header) const {
    return table_ == Table::truth && (header.names.size() == 8 || header.names.size() == 20);
  }

  ColumnError explain(const std::deque<Line>::iterator& row, const Header& unnamed) {
    // With no name known at all, the line above the data is taken for the header.
    if (!best_ && row != lines_.begin()) {
      const std::size_t at = row == lines_.end() ? 0 : row - lines_.begin() - 1;
      const std::string_view text = lines_[at].text;
      best_ = {at, unnamed.delimiter, false,
               names_in(text.substr(comment_mark_size(text)), unnamed.delimiter)};
      best_->match = match_columns(best_->names, table_, options_);
    }
    if (!best_) {
      return {fmt::format("{}:{}: the data starts with no header that names its columns.", file_,
                          row->number),
              by_position(unnamed.names.size())};
    }
    std::vector<std::string> missing;
    for (const FieldSpec* field : best_->match.missing) {
      missing.push_back(fmt::format("'{}'", field->name));
    }
    const bool may_be_wide = table_ == Table::ranges && missing.size() == 2;
    return {
        fmt::format("{}:{}: no column is named {}. The columns are: {}.{}", file_,
                    lines_[best_->at].number, fmt::join(missing, " or "), listed(best_->names),
                    may_be_wide
                        ? " (If each anchor has one column, name those range_ID, or add --wide.)"
                        : ""),
        suggest_columns(best_->names, table_, best_->match)};
  }

  /// The options for a table whose columns stand in the plain file's order.
  [[nodiscard]] std::vector<std::string> by_position(std::size_t columns) const {
    std::vector<std::string> suggested;
    for (const FieldSpec& field : fields_of(table_)) {
      const bool left_out = field.field == Field::tag && columns < 4;
      const bool usual = field.required || field.field <= Field::z;
      if (usual && !left_out && (suggested.size() < columns || field.required)) {
        suggested.push_back(column_option(table_, field, std::to_string(suggested.size() + 1)));
      }
    }
    return suggested;
  }

  const std::string& file_;
  Table table_;
  const ReadOptions& options_;
  std::string delimiters_{kDelimiters};
  std::deque<Line> lines_;
  std::optional<Candidate> best_;
  std::size_t cells_searched_ = 0;
  CellSplitter splitter_;
};

}  // namespace

ColumnError::ColumnError(const std::string& problem, const std::vector<std::string>& options)
    : InputError(fmt::format("{}\nIf these are the right columns, add: {}", problem,
                             fmt::join(options, " "))),
      problem_(problem),
      options_(options) {}

Header find_header(LineReader& lines, const std::string& file, Table table,
                   const ReadOptions& options) {
  return HeaderSearch(file, table, options).run(lines);
}

bool looks_like_data(const std::vector<std::string_view>& cells) {
  std::size_t numbers = 0;
  std::size_t filled = 0;
  for (const std::string_view cell : cells) {
    std::string text(cell);
    std::ranges::replace(text, ',', '.');
    numbers += parse_real(text) || parse_iso_time_ns(text) ? 1 : 0;
    filled += cell.empty() ? 0 : 1;
  }
  return numbers >= 2 && numbers * 2 >= filled;
}

}  // namespace rangerig::db
