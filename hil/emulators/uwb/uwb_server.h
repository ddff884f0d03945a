#pragma once

#include <atomic>
#include <exception>
#include <map>
#include <memory>
#include <string>
#include <thread>

#include "daq/time/clock.h"
#include "daq/uwb/serial/port.h"
#include "hil/emulators/uwb/uwb_emulator.h"

namespace rangerig::hil {

/// Serves an emulated module from a thread of its own, until it is destroyed: on a new
/// pseudo-terminal with a symbolic link at `link`, or on an existing `port`. As on a real wire,
/// what nobody reads is lost. The clock must be one that threads can share.
class UwbServer {
 public:
  UwbServer(const UwbEmulation& emulation, daq::Clock& clock);
  ~UwbServer();
  UwbServer(const UwbServer&) = delete;
  UwbServer& operator=(const UwbServer&) = delete;

  /// The whole recording has been played. Throws what stopped the thread, if anything did.
  [[nodiscard]] bool finished() const;

  /// As UwbEmulator::ids.
  [[nodiscard]] std::map<std::string, std::string> ids() const { return emulator_.ids(); }

  [[nodiscard]] std::string_view dialect() const { return emulator_.dialect(); }
  [[nodiscard]] int baud() const { return emulator_.baud(); }

 private:
  void serve() noexcept;

  daq::Clock& clock_;
  UwbEmulator emulator_;
  std::unique_ptr<daq::Port> port_;
  std::atomic<bool> stopping_ = false;
  std::atomic<bool> finished_ = false;
  std::atomic<bool> failed_ = false;
  std::exception_ptr failure_;  ///< Written before `failed_`.
  std::thread thread_;
};

}  // namespace rangerig::hil
