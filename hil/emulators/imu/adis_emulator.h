#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <vector>

#include "db/records.h"

namespace rangerig::hil {

/// What an IMU feels at an instant. It is asked for rising times.
using Sensed = std::function<db::ImuSample(std::int64_t time_ns)>;

/// Level, at rest.
[[nodiscard]] db::ImuSample at_rest(std::int64_t time_ns);

/// An ADIS16445 or ADIS16448 at its pins, in virtual time: each call brings its instant, and those
/// must not fall. Like the real part, it answers a broken rule with wrong data; it also counts it.
/// It shares no constants with the driver, so that a slip in one shows against the other.
class AdisEmulator {
 public:
  /// An early ADIS16448 may lack the CRC and still keep the bit that asks for it.
  enum class Crc : std::uint8_t { none, bit_only, present };

  struct Options {
    std::uint16_t product_id = 16445;
    Crc crc = Crc::none;
    std::uint16_t serial_number = 1;
    Sensed sensed = at_rest;
  };

  /// May be changed between calls.
  struct Condition {
    enum class Wire : std::uint8_t { sound, stuck_low, stuck_high, bit_late, bit_early };
    Wire dout = Wire::sound;
    Wire data_ready = Wire::sound;  ///< Sound or stuck.
    bool din_cut = false;
    double rate_error = 0;              ///< 0.03 is 3 % fast.
    std::uint16_t test_failures = 0;    ///< What the self-test and the memory test will find.
    int ignored_address = -1;           ///< Writes to this byte are lost.
    std::int64_t bursts_to_damage = 0;  ///< Each gets one wrong bit.
  };

  struct Counts {
    std::int64_t short_stalls = 0;
    std::int64_t fast_words = 0;     ///< Clocked above the limit.
    std::int64_t broken_frames = 0;  ///< Not a multiple of 16 clocks.
    std::int64_t wrong_idle = 0;     ///< CS fell while SCLK was low.
    std::int64_t torn_words = 0;     ///< Read during the update.
    std::int64_t flash_writes = 0;

    [[nodiscard]] std::int64_t total() const {
      return short_stalls + fast_words + broken_frames + wrong_idle + torn_words + flash_writes;
    }
  };

  /// By address / 2.
  using Registers = std::array<std::uint16_t, 64>;

  /// The part has been on for long enough to answer at `now_ns`.
  AdisEmulator(Options options, std::int64_t now_ns);

  /// Takes the start-up time, and loads the settings from the flash.
  void cycle_power(std::int64_t now_ns);

  void set_cs(std::int64_t now_ns, bool high);
  void set_sclk(std::int64_t now_ns, bool high, bool din);
  [[nodiscard]] bool dout() const;
  [[nodiscard]] bool data_ready(std::int64_t now_ns);

  /// The first instant from `now_ns` on at which DIO1 has this level; db::kNoTime if there is none.
  [[nodiscard]] std::int64_t next_level_ns(std::int64_t now_ns, bool high);

  /// Eight clocks from a low SCLK and back to it; reads DOUT at each rise.
  std::uint8_t clock_byte(std::int64_t start_ns, std::int64_t half_period_ns, std::uint8_t din);

  /// A whole frame in mode 3, in place; returns the instant of its end.
  std::int64_t transfer(std::int64_t start_ns, std::uint32_t clock_hz, std::uint8_t* bytes,
                        std::size_t size);

  [[nodiscard]] Condition& condition() { return condition_; }
  [[nodiscard]] Registers& flash() { return flash_; }
  [[nodiscard]] const Registers& registers() const { return registers_; }
  [[nodiscard]] const Counts& counts() const { return counts_; }

  /// The first thousand frames that wrote.
  [[nodiscard]] const std::vector<std::uint16_t>& writes() const { return writes_; }

 private:
  using Channels = std::array<double, 6>;
  static constexpr std::size_t kHistory = 256;

  // Sensing
  void restart(std::int64_t awake_ns);
  void schedule_output(double from_ns);
  void advance(std::int64_t now_ns);
  void update_outputs();
  [[nodiscard]] Channels filtered(const db::ImuSample& sample);
  [[nodiscard]] bool updating(std::int64_t now_ns) const;
  [[nodiscard]] bool is_16448() const { return options_.product_id == 16448; }

  // SPI
  void fall(std::int64_t now_ns);
  void rise(std::int64_t now_ns, bool din);
  void end_word(std::int64_t now_ns);
  [[nodiscard]] std::uint16_t burst_word(std::int64_t now_ns);
  [[nodiscard]] std::uint16_t read(unsigned address, std::int64_t now_ns);
  void write(unsigned address, unsigned byte, std::int64_t now_ns);
  [[nodiscard]] std::uint16_t& at(unsigned address) { return registers_[address / 2]; }

  Options options_;
  Condition condition_;
  Counts counts_;
  Registers flash_{};
  Registers registers_{};
  std::vector<std::uint16_t> writes_;

  std::int64_t awake_ns_ = 0;
  std::int64_t test_end_ns_ = db::kNoTime;
  std::int64_t output_ns_ = 0;  ///< When data ready next rises.
  double output_rest_ns_ = 0;   ///< Its fraction of a nanosecond.
  double tick_ns_ = 0;
  int ticks_ = 1;  ///< Conversions that make the next output.
  std::array<Channels, kHistory> history_{};
  std::size_t conversions_ = 0;

  bool cs_high_ = true;
  bool sclk_high_ = true;
  bool dout_ = false;
  bool dout_before_ = false;
  int bits_ = 0;
  unsigned in_ = 0;
  unsigned out_ = 0;
  std::uint16_t answer_ = 0;
  bool spoilt_ = false;
  std::int64_t word_start_ns_ = -db::kLatestTimeNs;
  std::int64_t last_rise_ns_ = -db::kLatestTimeNs;
  std::int64_t shortest_clock_ns_ = 0;
  int burst_at_ = -1;  ///< The burst's next word; -1 outside one.
  unsigned crc_ = 0;
};

}  // namespace rangerig::hil
