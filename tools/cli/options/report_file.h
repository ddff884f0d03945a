#pragma once

#include <optional>
#include <string>

#include "db/formats/output.h"
#include "tools/cli/command.h"

namespace rangerig::cli {

/// For commands whose results the store does not keep.
[[nodiscard]] Option report_option();

/// The HTML file that an option names, if it is given. Made before the work, it shows then if the
/// place cannot be written to. An earlier report there is replaced; any other file needs --replace.
class ReportFile {
 public:
  ReportFile(const Arguments& arguments, std::string_view option);

  [[nodiscard]] bool wanted() const { return path_.has_value(); }
  void write(const std::string& html) const;

 private:
  std::optional<std::string> path_;
};

}  // namespace rangerig::cli
