#include "db/formats/output.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <charconv>
#include <csignal>
#include <cstring>
#include <utility>

#include "db/base/error.h"
#include "db/base/text.h"
#include "db/records.h"

namespace rangerig::db {
namespace {

namespace fs = std::filesystem;

/// Signals wait until the end of its scope.
class HeldSignals {
 public:
  HeldSignals() {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before_);
  }
  ~HeldSignals() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }
  HeldSignals(const HeldSignals&) = delete;
  HeldSignals& operator=(const HeldSignals&) = delete;

 private:
  sigset_t before_{};
};

void move_files_into(const fs::path& from, const fs::path& folder) {
  for (const fs::directory_entry& file : fs::directory_iterator(from)) {
    const fs::path place = folder / file.path().filename();
    if (file.is_directory() && fs::is_directory(place)) {
      move_files_into(file.path(), place);
    } else {
      fs::rename(file.path(), place);
    }
  }
}

}  // namespace

Staged::Staged(const fs::path& destination, Kind kind, bool replace) {
  const std::string name = in_quotes(destination.string());
  std::error_code error;
  const fs::file_status status = fs::status(destination, error);
  const bool device =
      destination.string().starts_with("/dev/std") ||
      (fs::exists(status) && !fs::is_regular_file(status) && !fs::is_directory(status));
  if (device && kind == Kind::file) {
    destination_ = path_ = destination;
    return;
  }
  if (device) {
    throw InputError("this format is several files. Give --output the name of a folder.");
  }
  if (kind == Kind::file && !destination.has_filename()) {
    throw InputError(fmt::format("{} names a folder, and this format is one file.", name));
  }
  if (fs::exists(status) && fs::is_directory(status) != (kind == Kind::folder)) {
    throw InputError(fmt::format("{} exists, and is not a {} as this format needs.", name,
                                 kind == Kind::folder ? "folder" : "file"));
  }
  if (fs::exists(status) && !replace && !fs::is_empty(destination, error)) {
    throw InputError(fmt::format("{} exists. Choose another --output, or add --replace.", name));
  }
  destination_ = fs::weakly_canonical(fs::absolute(destination), error);
  destination_ = destination_.has_filename() ? destination_ : destination_.parent_path();
  const fs::path home = fs::is_directory(status) ? destination_ : destination_.parent_path();
  path_ = home / unfinished_name();
  unfinished_.emplace(path_);
  fs::remove_all(path_, error);  // Of a process that had this id, and was killed.
  fs::create_directories(kind == Kind::folder ? path_ : home, error);
  if (!error && access(home.c_str(), W_OK) != 0) {
    error.assign(errno, std::generic_category());
  }
  if (error) {
    throw SystemError(fmt::format("cannot write {}: {}.", name, error.message()));
  }
}

Staged::~Staged() {
  if (!is_direct()) {
    std::error_code ignored;
    fs::remove_all(path_, ignored);
  }
}

bool Staged::is_terminal() const {
  return path_ == "/dev/tty" || (path_ == "/dev/stdout" && isatty(STDOUT_FILENO) != 0);
}

void Staged::commit() {
  if (path_.parent_path() == destination_) {
    const HeldSignals held;
    move_files_into(path_, destination_);
  } else if (!is_direct()) {
    fs::rename(path_, destination_);
  }
}

OutputFile::OutputFile(fs::path path)
    : path_(std::move(path)),
      // Opening /dev/stdout anew would not share its place in a file with the shell.
      descriptor_(path_ == "/dev/stdout"
                      ? dup(STDOUT_FILENO)
                      : open(path_.c_str(),
                             O_WRONLY | O_CREAT | O_CLOEXEC |
                                 (path_.string().starts_with("/dev/") ? O_APPEND : O_TRUNC),
                             0666)) {
  if (descriptor_ < 0) {
    fail();
  }
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) {
    ::close(descriptor_);
  }
}

void OutputFile::write(std::string_view bytes) {
  buffer_ += bytes;
  if (buffer_.size() >= 1 << 16) {
    drain();
  }
}

void OutputFile::drain() {
  for (std::string_view left = buffer_; !left.empty();) {
    const ssize_t written = ::write(descriptor_, left.data(), left.size());
    if (written < 0 && errno != EINTR) {
      fail();
    }
    left.remove_prefix(std::max<ssize_t>(written, 0));
  }
  buffer_.clear();
}

void OutputFile::close() {
  drain();
  const bool synced = fsync(descriptor_) == 0 || errno == EINVAL;  // A pipe cannot be synced.
  if (!synced || ::close(std::exchange(descriptor_, -1)) != 0) {
    fail();
  }
}

void OutputFile::fail() const {
  const std::string cause = std::strerror(errno);
  throw SystemError(fmt::format("cannot write {}: {}. Check the disk's free space and permissions.",
                                shown_place(path_), cause));
}

void write_whole_file(const fs::path& path, std::string_view bytes, bool replace) {
  Staged staged(path, Staged::Kind::file, replace);
  OutputFile file(staged.path());
  file.write(bytes);
  file.close();
  staged.commit();
}

std::string number_text(double value) {
  std::array<char, 32> text{};
  // Whole numbers stay whole: ticks in scientific notation would read badly elsewhere.
  const bool whole = std::abs(value) < 1e16 && value == std::floor(value);
  char* end = whole ? std::to_chars(text.begin(), text.end(), static_cast<std::int64_t>(value)).ptr
                    : std::to_chars(text.begin(), text.end(), value).ptr;
  return present(value) ? std::string(text.data(), end) : "";
}

}  // namespace rangerig::db
