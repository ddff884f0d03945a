#pragma once

#include <termios.h>

#include <optional>
#include <string>

#include "daq/uwb/serial/port.h"

struct sp_port;

namespace rangerig::daq {

/// A terminal device, or a symbolic link to one: 8N1, without flow control, and for this object
/// alone. What arrived before it was opened is dropped, and its settings are put back at the end.
/// It is driven through libserialport, or through termios if it is a pseudo-terminal that
/// libserialport refuses.
class SerialPort final : public Port {
 public:
  SerialPort(std::string path, int baud);
  ~SerialPort() override { close(); }
  SerialPort(const SerialPort&) = delete;
  SerialPort& operator=(const SerialPort&) = delete;

  [[nodiscard]] std::string read(std::int64_t wait_ns) override;
  bool write(std::string_view bytes) override;

  [[nodiscard]] bool uses_libserialport() const { return port_ != nullptr; }

 private:
  void open(int baud);
  void open_library_port(int baud);
  void close() noexcept;
  [[noreturn]] void fail(std::string_view call, int error, std::string_view advice = {}) const;
  void check(std::string_view call, int result) const;

  std::string path_;
  int descriptor_ = -1;  ///< Holds the lock, and is the one that is waited on.
  std::optional<termios> settings_before_;
  sp_port* port_ = nullptr;
  bool library_port_open_ = false;
  bool exclusive_ = false;
};

/// Why this user cannot open the port, and what to do; empty if nothing stands in the way.
[[nodiscard]] std::string access_fault(const std::string& path);

/// Waits until `descriptor` can be read, or has hung up; returns poll's events, or 0.
int await_input(int descriptor, std::int64_t wait_ns);

}  // namespace rangerig::daq
