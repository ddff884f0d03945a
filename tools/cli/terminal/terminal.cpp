#include "tools/cli/terminal/terminal.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "db/base/text.h"
#include "db/records.h"

namespace rangerig::cli {
namespace {

const char* wipe_line() { return isatty(STDERR_FILENO) != 0 ? "\r\033[K" : ""; }

/// In columns of a terminal, where a Chinese character takes two. fmt knows them.
std::size_t display_width(const std::string& text) {
  const std::size_t padded = 2 * text.size();
  return padded - (fmt::formatted_size("{:<{}}", text, padded) - text.size());
}

/// A library's message may hold a path or a name as it is.
void print_message(const char* kind, std::string_view message) {
  std::string lines;
  for (std::size_t at = 0, end = 0; at < message.size(); at = end + 1) {
    end = std::min(message.find('\n', at), message.size());
    (lines += db::printable(message.substr(at, end - at))) += '\n';
  }
  std::fflush(stdout);
  std::fprintf(stderr, "%s%s: %s", wipe_line(), kind, lines.c_str());
}

}  // namespace

void print_error(const char* message) noexcept {
  try {
    print_message("error", message);
  } catch (const std::exception&) {
    std::fputs("error: there is not enough memory.\n", stderr);
  }
}

void print_warning(const std::string& message) { print_message("warning", message); }

ProgressLine::~ProgressLine() {
  if (percent_ >= 0) {
    std::fputs(wipe_line(), stderr);
  }
}

db::Progress ProgressLine::callback() {
  if (isatty(STDERR_FILENO) == 0) {
    return {};
  }
  return [this](double share) {
    const int now = static_cast<int>(100 * std::clamp(share, 0.0, 1.0));
    if (now != percent_) {
      percent_ = now;
      std::fprintf(stderr, "%s%s %d %%", wipe_line(), label_.c_str(), now);
    }
  };
}

void TextTable::add(const std::vector<std::string>& cells) {
  rows_.emplace_back(cells.size());
  std::ranges::transform(cells, rows_.back().begin(), db::printable);
}

void TextTable::print(std::string_view indent) const { fmt::print("{}", text(indent)); }

std::string TextTable::text(std::string_view indent) const {
  std::string lines;
  std::vector<std::size_t> widths;
  for (const std::vector<std::string>& row : rows_) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t column = 0; column < row.size(); ++column) {
      widths[column] = std::max(widths[column], display_width(row[column]));
    }
  }
  for (const std::vector<std::string>& row : rows_) {
    std::string line(indent);
    for (std::size_t column = 0; column < row.size(); ++column) {
      const std::string padding(widths[column] - display_width(row[column]), ' ');
      const bool right = alignment_[std::min(column, alignment_.size() - 1)] == 'r';
      line += (right ? padding + row[column] : row[column] + padding) + "  ";
    }
    lines += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  }
  return lines;
}

std::string fixed(double value, int decimals) {
  if (!std::isfinite(value)) {
    return "-";
  }
  const std::string text = std::abs(value) < 1e12 ? fmt::format("{:.{}f}", value, decimals)
                                                  : fmt::format("{:.3g}", value);
  return text.starts_with('-') && text.find_first_not_of("-0.") == std::string::npos
             ? text.substr(1)
             : text;
}

std::string percent(double share) {
  return db::present(share) ? fixed(100 * share, 1) + " %" : "-";
}

}  // namespace rangerig::cli
