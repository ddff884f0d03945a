#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <filesystem>
#include <string>

namespace rangerig::testing {

/// The far end of a new pseudo-terminal, with a link to its port. Destroying it pulls the cable.
class FarEnd {
 public:
  explicit FarEnd(std::filesystem::path link)
      : link_(std::move(link)), file_(posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)) {
    std::array<char, 64> port{};
    unlockpt(file_);
    ptsname_r(file_, port.data(), port.size());
    std::filesystem::create_symlink(port.data(), link_);
  }
  ~FarEnd() {
    unlink(link_.c_str());
    close(file_);
  }
  FarEnd(const FarEnd&) = delete;
  FarEnd& operator=(const FarEnd&) = delete;

  [[nodiscard]] bool send(const std::string& bytes) const {
    return ::write(file_, bytes.data(), bytes.size()) == static_cast<ssize_t>(bytes.size());
  }

  /// All that has come so far.
  const std::string& received() {
    std::array<char, 4096> bytes{};
    for (ssize_t size = 0; (size = ::read(file_, bytes.data(), bytes.size())) > 0;) {
      received_.append(bytes.data(), size);
    }
    return received_;
  }

 private:
  std::filesystem::path link_;
  int file_;
  std::string received_;
};

}  // namespace rangerig::testing
