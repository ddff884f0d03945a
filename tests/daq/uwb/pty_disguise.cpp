// libserialport wants a sysfs entry and modem lines, and a pseudo-terminal has neither. These
// definitions take the place of libc's in the test program, and supply both.

#undef _FORTIFY_SOURCE

#include "tests/daq/uwb/pty_disguise.h"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstdarg>
#include <string_view>

namespace {

std::atomic<bool> disguising = false;

bool is_disguised(std::string_view path) {
  return disguising && path.starts_with("/sys/class/tty/pts/");
}

}  // namespace

void rangerig::testing::disguise_pseudo_terminals(bool on) { disguising = on; }

// NOLINTBEGIN: the names and signatures are libc's.
#pragma GCC visibility push(default)
extern "C" {

int lstat(const char* path, struct stat* status) noexcept {
  if (!is_disguised(path)) {
    return fstatat(AT_FDCWD, path, status, AT_SYMLINK_NOFOLLOW);
  }
  *status = {};
  status->st_mode = S_IFLNK;
  return 0;
}

// What a library that was built against an older glibc calls.
int __lxstat(int, const char* path, struct stat* status) { return lstat(path, status); }

ssize_t readlink(const char* path, char* target, size_t size) noexcept {
  return is_disguised(path) ? static_cast<ssize_t>(std::string_view("pts").copy(target, size))
                            : readlinkat(AT_FDCWD, path, target, size);
}

int ioctl(int descriptor, unsigned long request, ...) noexcept {
  va_list rest;
  va_start(rest, request);
  void* argument = va_arg(rest, void*);
  va_end(rest);
  const long result = syscall(SYS_ioctl, descriptor, request, argument);
  if (result < 0 && errno == ENOTTY && disguising &&
      (request == TIOCMGET || request == TIOCMBIS || request == TIOCMBIC)) {
    if (request == TIOCMGET) {
      *static_cast<int*>(argument) = TIOCM_DTR | TIOCM_RTS;
    }
    return 0;
  }
  return static_cast<int>(result);
}
}
#pragma GCC visibility pop
// NOLINTEND
