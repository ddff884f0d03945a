#pragma once

#include <span>

#include "db/base/text.h"
#include "db/formats/output.h"
#include "db/formats/table/lines.h"
#include "db/records.h"

namespace rangerig::db {

class CsvWriter {
 public:
  CsvWriter(const std::filesystem::path& path, const std::string& header) : file_(path) {
    file_.write(header + '\n');
  }

  CsvWriter& time(std::int64_t time_ns) {
    return cell(time_ns == kNoTime ? "" : seconds_text(time_ns));
  }
  CsvWriter& nanoseconds(std::int64_t time_ns) {
    return cell(time_ns == kNoTime ? "" : std::to_string(time_ns));
  }
  CsvWriter& number(double value) { return cell(number_text(value)); }

  CsvWriter& numbers(std::span<const double> values) {
    for (const double value : values) {
      number(value);
    }
    return *this;
  }

  CsvWriter& text(std::string_view text) {
    const bool guard = needs_formula_guard(text);
    if (!guard && trimmed(text) == text && comment_mark_size(text) == 0 &&
        text.find_first_of(",;\t\"\r\n") == std::string_view::npos) {
      return cell(text);
    }
    std::string quoted = guard ? "\"'" : "\"";
    for (const char c : text) {
      quoted.append(c == '"' ? 2 : 1, c);
    }
    return cell(quoted += '"');
  }

  void end_row() {
    row_.back() = '\n';
    file_.write(row_);
    row_.clear();
  }

  void close() { file_.close(); }

 private:
  CsvWriter& cell(std::string_view text) {
    (row_ += text) += ',';
    return *this;
  }

  OutputFile file_;
  std::string row_;
};

/// `fill` writes one record's cells.
template <class Records, class Fill>
void write_table(const std::filesystem::path& path, const std::string& header, Records&& records,
                 Fill fill) {
  CsvWriter csv(path, header);
  for (const auto& record : records) {
    fill(csv, record);
    csv.end_row();
  }
  csv.close();
}

}  // namespace rangerig::db
