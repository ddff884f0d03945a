#pragma once

#include <filesystem>
#include <string>

#include "daq/uwb/serial/port.h"

namespace rangerig::hil {

/// The device's end of a new pseudo-terminal. Programs open the other end through `link`, one
/// after another, and see a hang-up when this is destroyed.
class PseudoTerminal final : public daq::Port {
 public:
  /// Replaces nothing at `link` but what a killed emulator left there.
  explicit PseudoTerminal(std::filesystem::path link);
  ~PseudoTerminal() override;
  PseudoTerminal(const PseudoTerminal&) = delete;
  PseudoTerminal& operator=(const PseudoTerminal&) = delete;

  [[nodiscard]] std::string read(std::int64_t wait_ns) override;
  bool write(std::string_view bytes) override;

 private:
  void open();
  void close() const;

  std::filesystem::path link_;
  std::string device_;
  int master_ = -1;
  int slave_ = -1;  ///< Held open, or the master would hang up between two programs.
};

}  // namespace rangerig::hil
