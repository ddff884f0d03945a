#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "daq/imu/imu_device.h"

namespace rangerig::daq {

inline constexpr std::uint16_t kBurstCommand = 0x3E00;
inline constexpr std::size_t kMostBurstWords = 13;

/// A little under the part's limit of 1 MHz for bursts; an FTDI bridge can make it exactly.
inline constexpr std::uint32_t kSpiClockHz = 937'500;
[[nodiscard]] constexpr std::int64_t spi_words_ns(std::size_t words) {
  return static_cast<std::int64_t>(words) * 16 * db::kSecondNs / kSpiClockHz;
}

/// What a link reads at each rise of data ready.
struct BurstPlan {
  std::size_t words = 0;       ///< After the command.
  std::int64_t period_ns = 0;  ///< Nominal.
};

struct Burst {
  std::array<std::uint16_t, kMostBurstWords> words{};
  std::int64_t arrival_ns = 0;
  std::int64_t ready_by_ns = 0;  ///< Data ready had risen by then.

  /// For the first of a batch of queued reads: the bridge had it by then. If that was too late for
  /// its turn, an unknown number of samples passed unread.
  std::optional<std::int64_t> queued_by_ns;

  std::int64_t missed = 0;  ///< Samples that are known to have passed unread just before.
  bool in_time = true;      ///< If not, the part may have changed the words while they were read.
};

/// SPI in mode 3, and the data-ready line. Every failure is a db::SystemError.
class ImuLink {
 public:
  virtual ~ImuLink() = default;

  [[nodiscard]] virtual std::string name() const = 0;

  /// The host's end of each wire, for messages.
  struct Pins {
    std::string sclk, din, dout, cs, data_ready;
  };
  [[nodiscard]] virtual Pins pins() const = 0;

  virtual void open() = 0;
  virtual void close() noexcept = 0;

  /// One frame, which is over when this returns. Not while bursts run.
  virtual std::uint16_t exchange(std::uint16_t word) = 0;

  /// Not while bursts run.
  [[nodiscard]] virtual bool data_ready_is_high() = 0;

  virtual void start_bursts(const BurstPlan& plan) = 0;

  /// Appends what has come, after a wait of 50 ms at most.
  virtual void read_bursts(std::vector<Burst>& bursts) = 0;

  /// Appends what was still under way. Works even if data ready is dead.
  virtual void stop_bursts(std::vector<Burst>& bursts) = 0;
};

/// Each throws a db::InputError for a device that is named wrongly, and opens nothing yet.
[[nodiscard]] std::unique_ptr<ImuLink> make_ftdi_link(const ImuConfig& config, Clock& clock);
[[nodiscard]] std::unique_ptr<ImuLink> make_spidev_link(const ImuConfig& config, Clock& clock);

/// Fills `count` words from big-endian bytes.
inline void unpack_words(const std::uint8_t* bytes, std::size_t count, std::uint16_t* words) {
  for (std::size_t index = 0; index < count; ++index) {
    words[index] = static_cast<std::uint16_t>(bytes[2 * index] << 8U | bytes[2 * index + 1]);
  }
}

}  // namespace rangerig::daq
