#include <algorithm>
#include <deque>

#include "daq/imu/links/bridge.h"
#include "daq/imu/links/imu_link.h"

namespace rangerig::daq {
namespace {

using Commands = std::vector<std::uint8_t>;

// MPSSE opcodes. Data goes out on the falling edge and comes in on the rising one.
constexpr std::uint8_t kShiftOut = 0x11;
constexpr std::uint8_t kShiftIn = 0x20;
constexpr std::uint8_t kShiftBoth = 0x31;
constexpr std::uint8_t kSetPins = 0x80;
constexpr std::uint8_t kGetPins = 0x81;
constexpr std::uint8_t kLoopbackOff = 0x85;
constexpr std::uint8_t kSetDivisor = 0x86;
constexpr std::uint8_t kSendNow = 0x87;
constexpr std::uint8_t kWaitForHigh = 0x88;
constexpr std::uint8_t kWaitForLow = 0x89;
constexpr std::uint8_t kFastBase = 0x8A;
constexpr std::uint8_t kTwoPhases = 0x8D;
constexpr std::uint8_t kAdaptiveOff = 0x97;
constexpr std::uint8_t kRejected = 0xFA;

// Pins of ADBUS. All but the three outputs stay inputs.
constexpr std::uint8_t kSclkPin = 0x01;
constexpr std::uint8_t kCsPin = 0x08;
constexpr std::uint8_t kReadyPin = 0x20;
constexpr std::uint8_t kOutputPins = 0x0B;

constexpr std::uint8_t kDivisor = 30'000'000 / kSpiClockHz - 1;
constexpr std::int64_t kEngineStartNs = 50'000'000;
constexpr std::int64_t kReplyNs = db::kSecondNs;
constexpr std::int64_t kBatchNs = 5'000'000;
constexpr std::int64_t kLongestWindowNs = 200'000'000;

void set_pins(Commands& commands, std::uint8_t levels) {
  for (const std::uint8_t byte : {kSetPins, levels, kOutputPins}) {
    commands.push_back(byte);
  }
}

void shift(Commands& commands, std::uint8_t opcode, std::size_t bytes) {
  for (const std::uint8_t byte : {opcode, static_cast<std::uint8_t>(bytes - 1), std::uint8_t{0}}) {
    commands.push_back(byte);
  }
}

void shift_word(Commands& commands, std::uint8_t opcode, std::uint16_t word) {
  shift(commands, opcode, 2);
  commands.push_back(static_cast<std::uint8_t>(word >> 8U));
  commands.push_back(static_cast<std::uint8_t>(word));
}

// MPSSE has no mode 3. So SCLK is lowered by hand, the bits go as in mode 0, and SCLK returns
// high only after CS has: the other way round would be one clock too many.
void begin_frame(Commands& commands) {
  set_pins(commands, kSclkPin);
  set_pins(commands, 0);
}

void end_frame(Commands& commands) {
  set_pins(commands, kCsPin);
  set_pins(commands, kCsPin | kSclkPin);
}

/// The bridge waits for data ready itself. The host only keeps its queue of reads full: for each
/// batch that comes back it queues another, so that a pause as long as the queue loses nothing.
class FtdiLink final : public ImuLink {
 public:
  FtdiLink(std::string id, Clock& clock) : id_(std::move(id)), clock_(&clock) {}

  [[nodiscard]] std::string name() const override { return "ftdi:" + id_; }
  [[nodiscard]] Pins pins() const override {
    return {"ADBUS0", "ADBUS1", "ADBUS2", "ADBUS3", "ADBUS5"};
  }

  void open() override {
    bridge_ = std::make_unique<Bridge>(id_);
    start_engine();
  }

  void close() noexcept override { bridge_.reset(); }

  std::uint16_t exchange(std::uint16_t word) override {
    Commands commands;
    begin_frame(commands);
    set_pins(commands, 0);  // Time for the first bit to settle.
    shift_word(commands, kShiftBoth, word);
    end_frame(commands);
    std::uint16_t answer = 0;
    unpack_words(ask(commands, 2).data(), 1, &answer);
    return answer;
  }

  [[nodiscard]] bool data_ready_is_high() override {
    return (ask({kGetPins}, 1)[0] & kReadyPin) != 0;
  }

  void start_bursts(const BurstPlan& plan) override {
    plan_ = plan;
    const auto per_batch =
        static_cast<std::size_t>(std::max<std::int64_t>(kBatchNs / plan.period_ns, 1));
    batch_.clear();
    for (std::size_t count = 0; count < per_batch; ++count) {
      batch_.push_back(kWaitForLow);  // A wait tests the level, so it takes two to catch an edge.
      batch_.push_back(kWaitForHigh);
      begin_frame(batch_);
      shift_word(batch_, kShiftOut, kBurstCommand);
      shift(batch_, kShiftIn, 2 * plan.words);
      end_frame(batch_);
    }
    batch_.push_back(kSendNow);
    reply_.assign(per_batch * 2 * plan.words, 0);
    received_ = 0;
    taken_ = 0;

    // With both FIFOs large enough, no write blocks and the engine never stops inside a burst.
    const std::size_t window =
        std::min(bridge_->fifo_bytes() / std::max(batch_.size(), reply_.size()),
                 std::max<std::size_t>(kLongestWindowNs / plan.period_ns / per_batch, 3));
    Commands all;
    for (std::size_t count = 0; count < window; ++count) {
      std::ranges::copy(batch_, std::back_inserter(all));
    }
    bridge_->write(all);
    queued_by_ns_.assign(window, std::nullopt);
    queued_by_ns_.front() = clock_->now_ns();
  }

  void read_bursts(std::vector<Burst>& bursts) override {
    if (receive(bursts)) {
      bridge_->write(batch_);
      queued_by_ns_.emplace_back(clock_->now_ns());
    }
  }

  void stop_bursts(std::vector<Burst>& bursts) override {
    const std::int64_t patience_ns = 2 * plan_.period_ns + 4 * kBatchNs;
    std::int64_t deadline_ns = clock_->now_ns() + patience_ns;
    while (!queued_by_ns_.empty()) {
      const bool last_try = clock_->now_ns() >= deadline_ns;
      if (receive(bursts)) {
        deadline_ns = clock_->now_ns() + patience_ns;
      } else if (last_try) {
        start_engine();  // A wait has no timeout of its own.
      }
    }
  }

 private:
  void start_engine() {
    queued_by_ns_.clear();
    bridge_->restart_engine();
    clock_->sleep_ns(kEngineStartNs);
    Commands stale(bridge_->fifo_bytes());
    static_cast<void>(bridge_->read(stale));

    for (const std::uint8_t no_opcode : Commands{0xAA, 0xAB}) {
      if (ask({no_opcode}, 2) != Commands{kRejected, no_opcode}) {
        throw db::SystemError(
            "the bridge does not enter MPSSE mode. Plug it in anew, and check that "
            "its EEPROM sets channel A to UART");
      }
    }
    Commands commands{kFastBase, kAdaptiveOff, kTwoPhases, kLoopbackOff, kSetDivisor, kDivisor, 0};
    set_pins(commands, kCsPin | kSclkPin);
    bridge_->write(commands);
  }

  /// A read may come back short or empty any number of times; only the clock ends the wait.
  Commands ask(Commands commands, std::size_t reply_size) {
    commands.push_back(kSendNow);
    bridge_->write(commands);
    const std::int64_t deadline_ns = clock_->now_ns() + kReplyNs;
    Commands reply(reply_size);
    for (std::size_t received = 0; received < reply_size;) {
      const bool last_try = clock_->now_ns() >= deadline_ns;
      received += bridge_->read(std::span(reply).subspan(received));
      if (received < reply_size && last_try) {
        throw db::SystemError(
            "the bridge does not answer. Plug it in anew, and check its USB cable");
      }
    }
    return reply;
  }

  /// True if that completed the oldest batch.
  bool receive(std::vector<Burst>& bursts) {
    received_ += bridge_->read(std::span(reply_).subspan(received_));
    const std::int64_t arrival_ns = clock_->now_ns();
    for (const std::size_t size = 2 * plan_.words; taken_ + size <= received_; taken_ += size) {
      Burst& burst = bursts.emplace_back();
      unpack_words(&reply_[taken_], plan_.words, burst.words.data());
      burst.arrival_ns = arrival_ns;
      burst.ready_by_ns = arrival_ns - spi_words_ns(1 + plan_.words);
      if (taken_ == 0) {
        burst.queued_by_ns = queued_by_ns_.front();
      }
    }
    if (received_ < reply_.size()) {
      return false;
    }
    received_ = 0;
    taken_ = 0;
    queued_by_ns_.pop_front();
    return true;
  }

  std::string id_;
  Clock* clock_;
  std::unique_ptr<Bridge> bridge_;
  BurstPlan plan_;
  Commands batch_;
  Commands reply_;  ///< To the oldest batch.
  std::size_t received_ = 0;
  std::size_t taken_ = 0;
  std::deque<std::optional<std::int64_t>> queued_by_ns_;  ///< For each batch that is under way.
};

}  // namespace

std::unique_ptr<ImuLink> make_ftdi_link(const ImuConfig& config, Clock& clock) {
  if (config.device.empty()) {
    throw db::InputError(
        "name the IMU's bridge by its serial number, as in ftdi:FT1ABCDE, since a "
        "serial adapter can be the same kind of chip. `rangerig devices` lists them");
  }
  if (!config.data_ready.empty()) {
    throw db::InputError(
        "an FTDI bridge takes data ready on its pin ADBUS5, not from a GPIO line. "
        "Leave that setting out");
  }
  return std::make_unique<FtdiLink>(config.device, clock);
}

}  // namespace rangerig::daq
