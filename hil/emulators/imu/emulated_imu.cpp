#include "hil/emulators/imu/emulated_imu.h"

#include <algorithm>

#include "daq/imu/adis_device.h"
#include "db/recording.h"
#include "hil/emulators/imu/adis_emulator.h"

namespace rangerig::hil {
namespace {

/// A recording's IMU on the rig's clock, in straight lines from sample to sample.
class PlayedImu {
 public:
  explicit PlayedImu(const Playback& playback)
      : store_(playback.store, db::Open::existing),
        recording_(store_, store_.get(playback.recording, db::EntryKind::recording)),
        samples_(recording_.imu()),
        start_ns_(playback.start_ns),
        first_ns_(recording_.sensor_extent().first_ns),
        before_(samples_.time_ns() != db::kNoTime ? *samples_.peek() : at_rest(0)) {}

  db::ImuSample at(std::int64_t rig_ns) {
    if (samples_.time_ns() == db::kNoTime) {
      return before_;
    }
    const std::int64_t time_ns = first_ns_ + (rig_ns - start_ns_);
    for (; samples_.time_ns() <= time_ns; samples_.advance()) {
      before_ = *samples_.peek();
    }
    if (samples_.time_ns() == db::kNoTime || time_ns <= before_.time_ns) {
      return before_;
    }
    const db::ImuSample& after = *samples_.peek();
    const double share =
        db::to_seconds(time_ns - before_.time_ns) / db::to_seconds(after.time_ns - before_.time_ns);
    db::ImuSample sample = before_;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      sample.rate_radps[axis] = std::lerp(before_.rate_radps[axis], after.rate_radps[axis], share);
      sample.specific_force_mps2[axis] =
          std::lerp(before_.specific_force_mps2[axis], after.specific_force_mps2[axis], share);
    }
    return sample;
  }

 private:
  db::Store store_;
  db::Recording recording_;
  db::Cursor<db::ImuSample> samples_;
  std::int64_t start_ns_;
  std::int64_t first_ns_;
  db::ImuSample before_;
};

/// A bridge with an endless queue: each burst is clocked at its own rise of data ready, in the
/// part's virtual time, whenever the host gets round to it.
class EmulatedLink final : public daq::ImuLink {
 public:
  EmulatedLink(const Playback& playback, daq::Clock& clock) : played_(playback), clock_(&clock) {}

  [[nodiscard]] std::string name() const override { return "emulated"; }
  [[nodiscard]] Pins pins() const override { return {"SCLK", "MOSI", "MISO", "CS", "data ready"}; }

  void open() override {
    part_ns_ = clock_->now_ns();
    part_ = std::make_unique<AdisEmulator>(
        AdisEmulator::Options{
            .sensed = [this](std::int64_t time_ns) { return played_.at(time_ns); }},
        part_ns_);
    part_->condition().rate_error = kRateError;
  }

  void close() noexcept override { part_.reset(); }

  std::uint16_t exchange(std::uint16_t word) override {
    part_ns_ = std::max(part_ns_, clock_->now_ns());
    std::uint16_t answer = 0;
    daq::unpack_words(transfer(word, 1).data(), 1, &answer);
    clock_->sleep_ns(part_ns_ - clock_->now_ns());
    return answer;
  }

  [[nodiscard]] bool data_ready_is_high() override { return part_->data_ready(part_ns_); }

  void start_bursts(const daq::BurstPlan& plan) override {
    words_ = plan.words;
    part_ns_ = std::max(part_ns_, clock_->now_ns());
  }

  void read_bursts(std::vector<daq::Burst>& bursts) override {
    clock_->sleep_ns(kBatchNs);
    catch_up(bursts, std::min(clock_->now_ns(), part_ns_ + kLongestCatchUpNs));
  }

  void stop_bursts(std::vector<daq::Burst>& bursts) override {
    catch_up(bursts, clock_->now_ns());
    clock_->sleep_ns(daq::spi_words_ns(3));  // The stall after the last burst.
  }

 private:
  using Bytes = std::array<std::uint8_t, 2 * (1 + daq::kMostBurstWords)>;

  static constexpr double kRateError = 0.001;  ///< No real part runs at exactly its nominal rate.
  static constexpr std::int64_t kBatchNs = 10'000'000;
  static constexpr std::int64_t kLongestCatchUpNs = 500'000'000;

  Bytes transfer(std::uint16_t first, std::size_t words) {
    Bytes bytes{static_cast<std::uint8_t>(first >> 8U), static_cast<std::uint8_t>(first)};
    part_ns_ = part_->transfer(part_ns_, daq::kSpiClockHz, bytes.data(), 2 * words);
    return bytes;
  }

  void catch_up(std::vector<daq::Burst>& bursts, std::int64_t until_ns) {
    const std::int64_t arrival_ns = clock_->now_ns();
    for (;;) {
      const std::int64_t low_ns = part_->next_level_ns(part_ns_, false);
      const std::int64_t high_ns = low_ns > until_ns ? low_ns : part_->next_level_ns(low_ns, true);
      if (high_ns > until_ns - daq::spi_words_ns(2 + words_)) {
        return;
      }
      part_ns_ = high_ns;
      daq::Burst& burst = bursts.emplace_back();
      daq::unpack_words(&transfer(daq::kBurstCommand, 1 + words_)[2], words_, burst.words.data());
      burst.ready_by_ns = high_ns;
      burst.arrival_ns = arrival_ns;
    }
  }

  PlayedImu played_;
  daq::Clock* clock_;
  std::unique_ptr<AdisEmulator> part_;
  std::int64_t part_ns_ = 0;  ///< How far the part has got.
  std::size_t words_ = 0;
};

}  // namespace

std::unique_ptr<daq::Device> make_emulated_imu(const daq::ImuConfig& config,
                                               const Playback& playback, daq::Clock& clock) {
  if (config.gyro_range_dps > 250) {
    throw db::InputError(
        "the emulated IMU is an ADIS16445. Choose a gyro range of 250 deg/s or less");
  }
  return daq::make_adis_device(std::make_unique<EmulatedLink>(playback, clock), config, clock);
}

}  // namespace rangerig::hil
