#pragma once

#include <sys/resource.h>
#include <sys/types.h>

#include <filesystem>
#include <functional>
#include <ostream>
#include <string>
#include <vector>

namespace rangerig::testing {

struct Result {
  int status = -1;  ///< The exit status, or 128 plus the signal.
  std::string out;
  std::string err;

  /// From the JSON on standard output, by a pointer such as "/score/coverage".
  [[nodiscard]] bool has(const std::string& pointer) const;
  [[nodiscard]] double number(const std::string& pointer) const;
  [[nodiscard]] std::string text(const std::string& pointer) const;  ///< Other values as JSON.
  [[nodiscard]] std::size_t size(const std::string& pointer) const;
};

std::ostream& operator<<(std::ostream& stream, const Result& result);

struct Limits {
  rlim_t memory_bytes = RLIM_INFINITY;
  rlim_t file_bytes = RLIM_INFINITY;  ///< Stands in for a full disk.
};

/// A program running in `folder`. It is killed if it outlives this object.
class Process {
 public:
  Process(const std::filesystem::path& folder, std::vector<std::string> words,
          const Limits& limits = {});
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  void signal(int number) const;
  [[nodiscard]] bool ended() const;
  Result wait();

 private:
  std::filesystem::path out_;
  std::filesystem::path err_;
  pid_t id_;
};

[[nodiscard]] std::string read_file(const std::filesystem::path& path);

/// Polls until `condition` holds; false after a minute, which only a hang takes.
[[nodiscard]] bool eventually(const std::function<bool()>& condition);

}  // namespace rangerig::testing
