#include "hil/emulators/uwb/pseudo_terminal.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <termios.h>
#include <unistd.h>

#include <array>
#include <cstdlib>

#include "daq/uwb/serial/serial_port.h"
#include "db/base/error.h"
#include "db/base/text.h"

namespace rangerig::hil {
namespace {

namespace fs = std::filesystem;

void check_terminal_call(std::string_view call, bool succeeded) {
  if (!succeeded) {
    const int error = errno;
    throw db::SystemError(fmt::format("cannot make a pseudo-terminal: {} failed: {} (errno {}).",
                                      call, std::generic_category().message(error), error));
  }
}

}  // namespace

PseudoTerminal::PseudoTerminal(fs::path link) : link_(std::move(link)) {
  try {
    open();
  } catch (...) {
    close();
    throw;
  }
}

void PseudoTerminal::open() {
  // Before the new terminal exists, since it may get the old one's number.
  std::error_code error;
  if (fs::read_symlink(link_, error).parent_path() == "/dev/pts" && !fs::exists(link_, error)) {
    fs::remove(link_, error);
  }
  master_ = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
  check_terminal_call("posix_openpt", master_ >= 0);
  std::array<char, 64> name{};
  check_terminal_call("unlockpt", grantpt(master_) == 0 && unlockpt(master_) == 0);
  check_terminal_call("ptsname_r", ptsname_r(master_, name.data(), name.size()) == 0);
  device_ = name.data();
  slave_ = ::open(name.data(), O_RDWR | O_NOCTTY | O_CLOEXEC);
  check_terminal_call("open", slave_ >= 0);
  termios settings{};
  check_terminal_call("tcgetattr", tcgetattr(slave_, &settings) == 0);
  cfmakeraw(&settings);
  check_terminal_call("tcsetattr", tcsetattr(slave_, TCSANOW, &settings) == 0);

  fs::create_symlink(device_, link_, error);
  if (error) {
    throw db::InputError(fmt::format(
        "cannot make the link {}: {}. {}", db::in_quotes(link_.string()), error.message(),
        error == std::errc::file_exists ? "Choose another path, or remove it if nothing serves it."
                                        : "Choose a folder that you may write to."));
  }
}

void PseudoTerminal::close() const {
  for (const int descriptor : {slave_, master_}) {
    if (descriptor >= 0) {
      ::close(descriptor);
    }
  }
}

PseudoTerminal::~PseudoTerminal() {
  std::error_code ignored;
  if (fs::read_symlink(link_, ignored) == device_) {
    fs::remove(link_, ignored);
  }
  close();
}

std::string PseudoTerminal::read(std::int64_t wait_ns) {
  std::array<char, 4096> block{};
  const ssize_t count =
      daq::await_input(master_, wait_ns) != 0 ? ::read(master_, block.data(), block.size()) : 0;
  return {block.data(), count > 0 ? static_cast<std::size_t>(count) : 0};
}

bool PseudoTerminal::write(std::string_view bytes) {
  return ::write(master_, bytes.data(), bytes.size()) == static_cast<ssize_t>(bytes.size());
}

}  // namespace rangerig::hil
