#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>

struct ftdi_context;

namespace rangerig::daq {

/// Channel A of an FTDI chip, open through libftdi1. Every failure is a db::SystemError.
class Bridge {
 public:
  /// `id` is a serial number, or BUS/ADDRESS. No other bridge is taken from its driver.
  explicit Bridge(const std::string& id);

  /// Of the commands, and of the replies.
  [[nodiscard]] std::size_t fifo_bytes() const;

  /// Leaves and enters MPSSE mode, which drops all that is queued, even behind a wait.
  void restart_engine();

  void write(std::span<const std::uint8_t> bytes);

  /// Returns early, with a short count or 0, when the chip has been silent for its latency time.
  [[nodiscard]] std::size_t read(std::span<std::uint8_t> bytes);

  struct Release {
    void operator()(ftdi_context* context) const;
  };

 private:
  int check(int result, const char* call) const;

  std::unique_ptr<ftdi_context, Release> context_;
};

}  // namespace rangerig::daq
