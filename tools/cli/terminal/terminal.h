#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "db/base/error.h"

/// What people read. Users' text is made printable here, so it cannot steer the terminal.
namespace rangerig::cli {

void print_error(const char* message) noexcept;
void print_warning(const std::string& message);

/// Draws a percentage on standard error, if that is a terminal, and wipes it at the end.
class ProgressLine {
 public:
  explicit ProgressLine(std::string label) : label_(std::move(label)) {}
  ~ProgressLine();
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;

  [[nodiscard]] db::Progress callback();

 private:
  std::string label_;
  int percent_ = -1;
};

/// Rows in aligned columns, on standard output.
class TextTable {
 public:
  /// `alignment` has an l or an r for each column; the last one holds for any further columns.
  explicit TextTable(std::string alignment) : alignment_(std::move(alignment)) {}

  void add(const std::vector<std::string>& cells);
  void print(std::string_view indent = "  ") const;
  [[nodiscard]] std::string text(std::string_view indent = "  ") const;

 private:
  std::string alignment_;
  std::vector<std::vector<std::string>> rows_;
};

/// With that many decimals; a dash for an absent value.
[[nodiscard]] std::string fixed(double value, int decimals);
[[nodiscard]] std::string percent(double share);

}  // namespace rangerig::cli
