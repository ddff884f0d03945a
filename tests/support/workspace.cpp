#include "tests/support/workspace.h"

#include <iconv.h>

#include <cstdlib>
#include <fstream>
#include <sstream>

#include "db/base/text.h"
#include "db/store/store.h"

namespace rangerig::testing {

void Workspace::write(const std::string& name, const std::string& bytes) const {
  std::filesystem::create_directories(path(name).parent_path());
  std::ofstream(path(name), std::ios::binary) << bytes;
}

Process Workspace::start(const std::string& arguments, const Limits& limits) const {
  return {folder_.path(), {"sh", "-c", "exec \"$0\" " + arguments, program_path()}, limits};
}

Result Workspace::ok(const std::string& arguments) const {
  Result result = rangerig(arguments);
  EXPECT_EQ(result.status, 0) << arguments << "\n" << result;
  return result;
}

void Workspace::expect_refusal(const std::string& arguments, const std::vector<std::string>& parts,
                               int status, const Limits& limits) const {
  const Result result = rangerig(arguments, limits);
  EXPECT_EQ(result.status, status) << arguments << "\n" << result;
  EXPECT_EQ(result.out, "") << arguments;
  for (const std::string& part : parts) {
    EXPECT_THAT(result.err, ::testing::HasSubstr(part)) << arguments;
  }
}

std::string Workspace::digest(const std::string& name) const {
  return ok("show --json " + db::shell_word(name)).text("/digest");
}

std::string Workspace::query(const std::string& sql, int columns) const {
  const db::Store store(store_path(), db::Open::existing);
  std::string rows;
  for (db::Statement row = store.sql().query(sql); row.step();) {
    rows += rows.empty() ? "" : "\n";
    for (int column = 0; column < columns; ++column) {
      rows += (column == 0 ? "" : "|") + row.text(column);
    }
  }
  return rows;
}

std::string program_path() { return RANGERIG_PROGRAM; }

std::filesystem::path data_folder() {
  const char* folder = std::getenv("RANGERIG_DATA");
  return folder != nullptr && *folder != '\0' ? std::filesystem::absolute(folder) : "";
}

void RealData::SetUp() {
  if (data_folder().empty()) {
    GTEST_SKIP() << "RANGERIG_DATA is not set, so there are no real recordings";
  }
  std::filesystem::create_directory_symlink(data_folder(), path("data"));
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (std::size_t at = text.find(from); at != std::string::npos;
       at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts;
  std::istringstream stream(text);
  for (std::string part; std::getline(stream, part, separator);) {
    parts.push_back(part);
  }
  return parts;
}

std::string encoded(std::string text, const std::string& encoding) {
  std::string bytes(4 * text.size() + 4, '\0');
  char* in = text.data();
  char* out = bytes.data();
  std::size_t in_left = text.size();
  std::size_t out_left = bytes.size();
  iconv_t converter = iconv_open(encoding.c_str(), "UTF-8");
  EXPECT_EQ(iconv(converter, &in, &in_left, &out, &out_left), 0U) << encoding;
  iconv_close(converter);
  return bytes.substr(0, bytes.size() - out_left);
}

}  // namespace rangerig::testing
