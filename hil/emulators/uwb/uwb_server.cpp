#include "hil/emulators/uwb/uwb_server.h"

#include <algorithm>

#include "daq/uwb/serial/serial_port.h"
#include "hil/emulators/uwb/pseudo_terminal.h"

namespace rangerig::hil {

UwbServer::UwbServer(const UwbEmulation& emulation, daq::Clock& clock)
    : clock_(clock), emulator_(emulation) {
  if (emulation.link.empty() == emulation.port.empty()) {
    throw db::InputError(
        "an emulator needs one place to serve: --link PATH for a new pseudo-terminal, or --port "
        "PORT for a serial port.");
  }
  if (emulation.port.empty()) {
    port_ = std::make_unique<PseudoTerminal>(emulation.link);
  } else {
    port_ = std::make_unique<daq::SerialPort>(emulation.port, emulator_.baud());
  }
  thread_ = std::thread([this] { serve(); });
}

UwbServer::~UwbServer() {
  stopping_ = true;
  thread_.join();
}

bool UwbServer::finished() const {
  if (failed_) {
    std::rethrow_exception(failure_);
  }
  return finished_;
}

void UwbServer::serve() noexcept {
  constexpr std::int64_t kLongestWaitNs = db::kSecondNs / 50;
  try {
    while (!stopping_) {
      const std::int64_t now_ns = clock_.now_ns();
      if (const std::string bytes = emulator_.transmit(now_ns); !bytes.empty()) {
        port_->write(bytes);
      }
      finished_ = emulator_.finished(now_ns);
      const std::int64_t wake_ns = std::min(emulator_.next_ns(), now_ns + kLongestWaitNs);
      if (const std::string bytes = port_->read(wake_ns - now_ns); !bytes.empty()) {
        emulator_.receive(bytes, clock_.now_ns());
      }
    }
  } catch (...) {
    failure_ = std::current_exception();
    failed_ = true;
  }
}

}  // namespace rangerig::hil
