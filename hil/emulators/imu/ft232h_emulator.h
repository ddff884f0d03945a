#pragma once

#include <bitset>
#include <cstdint>
#include <deque>
#include <span>
#include <vector>

#include "hil/emulators/imu/adis_emulator.h"

namespace rangerig::hil {

/// An FT232H at its USB endpoints, with an IMU on ADBUS0 to 3 and data ready on ADBUS5. It runs in
/// virtual time: a transfer brings the instant of its start and returns that of its end.
class Ft232hEmulator {
 public:
  struct Counts {
    std::int64_t unsupported = 0;   ///< Shifts other than whole bytes in mode 0, and clock options.
    std::int64_t glitches = 0;      ///< Shifts that began with SCK high.
    std::int64_t full_replies = 0;  ///< Times that the engine stood for want of room.
  };

  struct Transfer {
    std::size_t size = 0;
    std::int64_t end_ns = 0;
  };

  /// The larger chips differ, for this purpose, only in their FIFOs.
  explicit Ft232hEmulator(AdisEmulator& part, std::size_t fifo_bytes = 1024)
      : part_(&part), fifo_bytes_(fifo_bytes) {}

  /// A vendor request without data; false if the chip has no such request.
  bool control(std::int64_t now_ns, unsigned request, unsigned value);

  /// Takes bytes as the command FIFO has room; fewer than all if the time runs out.
  Transfer write(std::int64_t now_ns, std::span<const std::uint8_t> bytes, std::int64_t timeout_ns);

  /// Waits for a full packet, "send now" or the latency timer. Each packet begins with two status
  /// bytes, even one that has nothing else.
  Transfer read(std::int64_t now_ns, std::span<std::uint8_t> buffer, std::size_t packet_bytes);

  /// Lets the engine work through its queue.
  void run_until(std::int64_t now_ns);

  [[nodiscard]] const Counts& counts() const { return counts_; }
  [[nodiscard]] std::int64_t latency_ns() const { return latency_ns_; }

  /// Every value and every direction byte that the low pins were set to.
  [[nodiscard]] const std::bitset<256>& levels_seen() const { return levels_seen_; }
  [[nodiscard]] const std::bitset<256>& directions_seen() const { return directions_seen_; }

 private:
  /// One command, or one byte of a shift. False if the engine must wait beyond `limit_ns`.
  bool step(std::int64_t limit_ns);
  bool shift_byte();
  void execute(std::uint8_t opcode);
  void begin_shift(std::uint8_t opcode);
  void set_pins(std::uint8_t levels, std::uint8_t directions);
  [[nodiscard]] bool has_room(std::size_t bytes);
  std::uint8_t take();

  AdisEmulator* part_;
  std::size_t fifo_bytes_;
  Counts counts_;
  std::bitset<256> levels_seen_;
  std::bitset<256> directions_seen_;

  std::deque<std::uint8_t> commands_;
  std::deque<std::uint8_t> replies_;
  bool send_now_ = false;
  std::int64_t latency_ns_ = 16'000'000;
  std::int64_t last_packet_ns_ = 0;

  bool mpsse_ = false;
  std::int64_t engine_ns_ = -db::kLatestTimeNs;
  bool divide_by_5_ = true;
  unsigned divisor_ = 0;
  std::uint8_t pins_ = 0xFF;  ///< One that is not driven is pulled up.
  std::uint8_t shift_opcode_ = 0;
  std::size_t shift_left_ = 0;
};

}  // namespace rangerig::hil
