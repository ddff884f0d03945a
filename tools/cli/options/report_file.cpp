#include "tools/cli/options/report_file.h"

#include <fstream>

#include "db/base/error.h"
#include "db/base/text.h"
#include "hil/report/page.h"
#include "tools/cli/options/file_options.h"

namespace rangerig::cli {
namespace {

bool holds_a_report(const std::string& path) {
  std::string start(hil::kPageSignature.size(), '\0');
  std::error_code ignored;
  return std::filesystem::is_regular_file(path, ignored) &&
         std::ifstream(path).read(start.data(), std::ssize(start)) && start == hil::kPageSignature;
}

}  // namespace

Option report_option() { return {"report", "FILE", "Draw the result in an HTML file too"}; }

ReportFile::ReportFile(const Arguments& arguments, std::string_view option)
    : path_(arguments.value(option)) {
  if (!path_) {
    return;
  }
  path_ = output_path(*path_);
  if (std::error_code ignored;
      std::filesystem::equivalent(*path_, arguments.store_path(), ignored)) {
    throw db::InputError(db::in_quotes(*path_) + " is the store itself. Name another file.");
  }
  const db::Staged trial(*path_, db::Staged::Kind::file,
                         arguments.has("replace") || holds_a_report(*path_));
}

void ReportFile::write(const std::string& html) const {
  db::write_whole_file(path_.value_or(""), html);
}

}  // namespace rangerig::cli
