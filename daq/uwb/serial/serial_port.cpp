#include "daq/uwb/serial/serial_port.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <grp.h>
#include <libserialport.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <system_error>

#include "db/base/error.h"
#include "db/base/text.h"
#include "db/records.h"

namespace rangerig::daq {
namespace {

constexpr int kWriteTimeoutMs = 200;
constexpr std::size_t kLargestChunk = 1U << 16U;
constexpr std::string_view kPlugAdvice = "Check the cable; 'rangerig devices' lists the ports.";

std::string group_name(gid_t id) {
  std::array<char, 16384> space{};
  group entry{};
  group* found = nullptr;
  getgrgid_r(id, &entry, space.data(), space.size(), &found);
  return found != nullptr ? found->gr_name : std::to_string(id);
}

}  // namespace

std::string access_fault(const std::string& path) {
  struct stat status {};
  if (faccessat(AT_FDCWD, path.c_str(), R_OK | W_OK, AT_EACCESS) == 0) {
    return "";
  }
  if (errno != EACCES || stat(path.c_str(), &status) != 0) {
    return std::generic_category().message(errno) + ".";
  }
  const std::string group = group_name(status.st_gid);
  if ((status.st_mode & 060U) == 060U && status.st_gid != 0) {
    return fmt::format(
        "It belongs to the group {0}, and this login is not in it. Run 'sudo usermod -aG {0} "
        "$USER', then log in again.",
        db::printable(group));
  }
  return fmt::format(
      "Its mode is {:03o} and its group {}, which shuts this user out. Install rangerig's udev "
      "rule, then plug it in again.",
      status.st_mode & 0777U, db::printable(group));
}

int await_input(int descriptor, std::int64_t wait_ns) {
  wait_ns = std::max<std::int64_t>(wait_ns, 0);
  const timespec limit{wait_ns / db::kSecondNs, wait_ns % db::kSecondNs};
  pollfd watched{descriptor, POLLIN, 0};
  return ppoll(&watched, 1, &limit, nullptr) > 0 ? watched.revents : 0;
}

SerialPort::SerialPort(std::string path, int baud) : path_(std::move(path)) {
  try {
    open(baud);
  } catch (...) {
    close();
    throw;
  }
}

void SerialPort::fail(std::string_view call, int error, std::string_view advice) const {
  throw db::SystemError(fmt::format("{}: {} failed: {} (errno {}).{}{}", db::in_quotes(path_), call,
                                    std::generic_category().message(error), error,
                                    advice.empty() ? "" : " ", advice));
}

void SerialPort::check(std::string_view call, int result) const {
  if (result < 0) {
    const int error = result == SP_ERR_FAIL ? sp_last_error_code() : EINVAL;
    fail(call, error, error == EIO ? kPlugAdvice : "");
  }
}

void SerialPort::open(int baud) {
  // libserialport follows no links, and a link may lead elsewhere after each replugging.
  std::error_code error;
  const std::string device = std::filesystem::canonical(path_, error).string();
  if (error) {
    fail("realpath", error.value(), kPlugAdvice);
  }
  constexpr std::string_view kTaken = "Another program has it open; 'fuser -v' on it names which.";
  descriptor_ = ::open(device.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
  if (descriptor_ < 0) {
    const int cause = errno;
    fail("open", cause,
         cause == EACCES ? access_fault(device) : std::string(cause == EBUSY ? kTaken : ""));
  }
  if (flock(descriptor_, LOCK_EX | LOCK_NB) != 0) {
    fail("flock", errno, kTaken);
  }
  termios settings{};
  if (tcgetattr(descriptor_, &settings) != 0) {
    fail("tcgetattr", errno,
         "It is no serial port. A saved log goes to 'rangerig import --capture'.");
  }
  settings_before_ = settings;

  const bool pseudo = device.starts_with("/dev/pts/");
  const sp_return found = sp_get_port_by_name(device.c_str(), &port_);
  if (found != SP_OK && pseudo) {
    port_ = nullptr;
    cfmakeraw(&settings);
    settings.c_iflag &= ~static_cast<tcflag_t>(IXOFF);
    if (tcsetattr(descriptor_, TCSANOW, &settings) != 0) {
      fail("tcsetattr", errno);
    }
  } else {
    check("sp_get_port_by_name", found);
    open_library_port(baud);
  }
  // This also stops programs that take no lock. On a pseudo-terminal it would outlive a kill.
  exclusive_ = !pseudo && ioctl(descriptor_, TIOCEXCL) == 0;
  tcflush(descriptor_, TCIFLUSH);
}

void SerialPort::open_library_port(int baud) {
  check("sp_open", sp_open(port_, SP_MODE_READ_WRITE));
  library_port_open_ = true;
  check(fmt::format("sp_set_baudrate({})", baud), sp_set_baudrate(port_, baud));
  check("sp_set_bits", sp_set_bits(port_, 8));
  check("sp_set_parity", sp_set_parity(port_, SP_PARITY_NONE));
  check("sp_set_stopbits", sp_set_stopbits(port_, 1));
  // sp_open leaves XON/XOFF as it was, which would swallow two byte values.
  check("sp_set_flowcontrol", sp_set_flowcontrol(port_, SP_FLOWCONTROL_NONE));
}

void SerialPort::close() noexcept {
  if (exclusive_) {
    ioctl(descriptor_, TIOCNXCL);
  }
  if (library_port_open_) {
    sp_close(port_);
  }
  if (port_ != nullptr) {
    sp_free_port(port_);
  }
  if (settings_before_) {
    tcsetattr(descriptor_, TCSANOW, &*settings_before_);
  }
  if (descriptor_ >= 0) {
    ::close(descriptor_);
  }
}

std::string SerialPort::read(std::int64_t wait_ns) {
  // libserialport's own waits take a hang-up for a timeout, and follow the wall clock.
  const int events = await_input(descriptor_, wait_ns);
  std::string bytes;
  std::array<char, 4096> block{};
  while (events != 0 && bytes.size() < kLargestChunk) {
    const ssize_t count = port_ != nullptr
                              ? ssize_t{sp_nonblocking_read(port_, block.data(), block.size())}
                              : ::read(descriptor_, block.data(), block.size());
    if (count < 0 && bytes.empty() && errno != EAGAIN && errno != EINTR) {
      fail(port_ != nullptr ? "sp_nonblocking_read" : "read", errno, kPlugAdvice);
    }
    if (count <= 0) {
      break;
    }
    bytes.append(block.data(), static_cast<std::size_t>(count));
  }
  if (bytes.empty() && (events & (POLLHUP | POLLERR | POLLNVAL)) != 0) {
    throw db::SystemError(fmt::format("{}: poll reports a hang-up: the port is gone. {}",
                                      db::in_quotes(path_), kPlugAdvice));
  }
  return bytes;
}

bool SerialPort::write(std::string_view bytes) {
  if (port_ != nullptr) {
    const int count = sp_blocking_write(port_, bytes.data(), bytes.size(), kWriteTimeoutMs);
    check("sp_blocking_write", count);
    return static_cast<std::size_t>(count) == bytes.size();
  }
  const ssize_t count = ::write(descriptor_, bytes.data(), bytes.size());
  if (count < 0 && errno != EAGAIN && errno != EINTR) {
    fail("write", errno, kPlugAdvice);
  }
  return count == static_cast<ssize_t>(bytes.size());
}

}  // namespace rangerig::daq
