#pragma once

#include <gmock/gmock.h>

#include <filesystem>
#include <string>
#include <vector>

#include "db/base/scratch.h"
#include "tests/support/process.h"

namespace rangerig::testing {

/// A test with a folder of its own, in which it can run the shipped program.
class Workspace : public ::testing::Test {
 protected:
  [[nodiscard]] std::filesystem::path path(const std::string& name) const {
    return folder_.path() / name;
  }
  [[nodiscard]] std::filesystem::path store_path() const { return path("rangerig.db"); }
  void write(const std::string& name, const std::string& bytes) const;
  [[nodiscard]] std::string read(const std::string& name) const { return read_file(path(name)); }

  /// `arguments` is a command line without the program's name, as a shell would read it.
  [[nodiscard]] Process start(const std::string& arguments, const Limits& limits = {}) const;
  [[nodiscard]] Result rangerig(const std::string& arguments, const Limits& limits = {}) const {
    return start(arguments, limits).wait();
  }

  /// Expects success.
  Result ok(const std::string& arguments) const;

  /// Expects that exit status, nothing on standard output, and each part in the message.
  void expect_refusal(const std::string& arguments, const std::vector<std::string>& parts,
                      int status = 2, const Limits& limits = {}) const;

  /// The digest of a recording's content, or of a run's output.
  [[nodiscard]] std::string digest(const std::string& name) const;

  /// The rows of a query on the store, a line each, with | between the columns.
  [[nodiscard]] std::string query(const std::string& sql, int columns = 1) const;

 private:
  db::ScratchFolder folder_;
};

[[nodiscard]] std::string program_path();

/// The folder of real recordings, from RANGERIG_DATA; empty if that is unset.
[[nodiscard]] std::filesystem::path data_folder();

/// Skips its tests when there are no real recordings.
class RealData : public Workspace {
 protected:
  void SetUp() override;
};

/// With every `from` replaced by `to`.
[[nodiscard]] std::string replaced(std::string text, const std::string& from,
                                   const std::string& to);

[[nodiscard]] std::vector<std::string> split(const std::string& text, char separator);

/// UTF-8 text in another encoding.
[[nodiscard]] std::string encoded(std::string text, const std::string& encoding);

}  // namespace rangerig::testing
