#include "daq/imu/adis/model.h"

#include <fmt/core.h>

#include <bit>
#include <numbers>

#include "daq/imu/adis/registers.h"
#include "db/base/text.h"

namespace rangerig::daq::adis {
namespace {

constexpr std::array<Model, 2> kModels{
    {{16445, 8, 250, 4000, false}, {16448, 12, 1000, 1200, true}}};
constexpr double kCountsAtFullRange = 25'000;
constexpr double kAnalogDelayNs = 500'000;
constexpr int kMostHalvings = 5;

/// D of SMPL_PRD, or -1. A rate may be rounded, as 819 or 205 are.
int halvings_for(double rate_hz) {
  for (int halvings = 0; halvings <= kMostHalvings; ++halvings) {
    if (std::abs(std::ldexp(rate_hz, halvings) / kBaseRateHz - 1) < 0.025) {
      return halvings;
    }
  }
  return -1;
}

/// Each halving of the widest range needs a filter four times as long.
int fewest_taps(double widest_dps, double range_dps) {
  const auto narrowing = static_cast<int>(std::max(widest_dps / range_dps, 1.0));
  return narrowing * narrowing;
}

}  // namespace

const Model* find_model(std::uint16_t product_id) {
  const auto* const found = std::ranges::find(kModels, product_id, &Model::product_id);
  return found == kModels.end() ? nullptr : found;
}

void check_settings(const ImuConfig& config) {
  if (halvings_for(config.rate_hz) < 0) {
    throw db::InputError(fmt::format(
        "the IMU cannot sample at {} Hz. Choose 819.2, 409.6, 204.8, 102.4, 51.2 or 25.6{}",
        config.rate_hz, config.rate_hz == 330 ? "; 330 Hz is its bandwidth, not a rate" : ""));
  }
  if (config.filter_taps < 1 || config.filter_taps > 64 ||
      !std::has_single_bit(static_cast<unsigned>(config.filter_taps))) {
    throw db::InputError(
        fmt::format("the IMU has no filter of {} taps. Choose 1 (off), 2, 4, 8, 16, 32 or 64",
                    config.filter_taps));
  }
  constexpr std::array kRangesDps{62.5, 125.0, 250.0, 500.0, 1000.0};
  if (std::ranges::find(kRangesDps, config.gyro_range_dps) == kRangesDps.end()) {
    throw db::InputError(
        fmt::format("the IMU has no gyro range of {} deg/s. Choose 62.5, 125 or 250 "
                    "for an ADIS16445, and 250, 500 or 1000 for an ADIS16448",
                    config.gyro_range_dps));
  }
  const int fewest = fewest_taps(kModels[0].widest_range_dps, config.gyro_range_dps);
  if (config.filter_taps < fewest) {
    throw db::InputError(
        fmt::format("a gyro range of {} deg/s needs a filter of at least {} taps, "
                    "not {}. Lengthen the filter or widen the range",
                    config.gyro_range_dps, fewest, config.filter_taps));
  }
}

double Setup::gyro_range_dps() const {
  return model.widest_range_dps * ((sens_avg >> 8U) & 7U) / 4;
}

bool Setup::has_crc() const { return model.may_have_crc && (msc_ctrl & kBurstCrc) != 0; }

BurstPlan Setup::plan() const {
  return {model.burst_words + (has_crc() ? 1 : 0), std::llround(kBasePeriodNs * decimation())};
}

db::ImuScale Setup::scale() const {
  return {.rate_radps = gyro_range_dps() / kCountsAtFullRange * std::numbers::pi / 180,
          .specific_force_mps2 = db::kGravityMps2 / model.counts_per_g,
          .temperature_c = 0.07386,
          .temperature_at_zero_c = 31};
}

// Two moving averages of N taps, then the mean of those that make one output.
std::int64_t Setup::delay_ns() const {
  return std::llround(kAnalogDelayNs +
                      kBasePeriodNs * (filter_taps() - 1 + (decimation() - 1) / 2.0));
}

Setup choose_setup(const Model& model, const ImuConfig& config) {
  if (config.gyro_range_dps > model.widest_range_dps) {
    throw db::SystemError(
        fmt::format("the IMU is an {}, which has no gyro range of {} deg/s. "
                    "Choose {} or less",
                    model.name(), config.gyro_range_dps, model.widest_range_dps));
  }
  unsigned quarters = 1;  // Of the widest range, which is how SENS_AVG counts.
  for (; quarters < 4; quarters *= 2) {
    const double range_dps = model.widest_range_dps * quarters / 4;
    if (range_dps >= config.gyro_range_dps &&
        config.filter_taps >= fewest_taps(model.widest_range_dps, range_dps)) {
      break;
    }
  }
  const int taps_log2 = std::countr_zero(static_cast<unsigned>(config.filter_taps));
  return {
      .model = model,
      .msc_ctrl = kReadyHighOnDio1,
      .smpl_prd = static_cast<std::uint16_t>(halvings_for(config.rate_hz) << 8U | kInternalClock),
      .sens_avg = static_cast<std::uint16_t>(quarters << 8U | taps_log2)};
}

// No stock CRC-16: it shifts right, yet takes the polynomial unreflected.
std::uint16_t burst_crc(std::span<const std::uint16_t> words) {
  unsigned crc = 0xFFFF;
  for (const std::uint16_t word : words) {
    crc ^= word;
    for (int bit = 0; bit < 16; ++bit) {
      crc = (crc & 1U) != 0 ? (crc >> 1U) ^ 0x1021U : crc >> 1U;
    }
  }
  crc ^= 0xFFFFU;
  return static_cast<std::uint16_t>(crc << 8U | crc >> 8U);
}

Verdict judge(const Burst& burst, const Setup& setup) {
  if (!burst.in_time) {
    return Verdict::too_late;
  }
  const std::span words(burst.words.data(), setup.model.burst_words);
  if ((words[0] == 0 || words[0] == 0xFFFF) &&
      std::ranges::count(words, words[0]) == std::ssize(words)) {
    return Verdict::dead_bus;
  }
  if (setup.has_crc() && burst_crc(words.subspan(1)) != burst.words[words.size()]) {
    return Verdict::wrong_crc;
  }
  return Verdict::sound;
}

db::ImuCounts decode(const Burst& burst, const Model& model) {
  db::ImuCounts counts;
  counts.arrival_ns = burst.arrival_ns;
  counts.status = burst.words[0];
  for (std::size_t axis = 0; axis < 3; ++axis) {
    counts.rate[axis] = static_cast<std::int16_t>(burst.words[1 + axis]);
    counts.specific_force[axis] = static_cast<std::int16_t>(burst.words[4 + axis]);
  }
  const int twelve_bits = burst.words[model.burst_words - 1] & 0xFFF;
  counts.temperature = static_cast<std::int16_t>((twelve_bits ^ 0x800) - 0x800);
  return counts;
}

std::string status_text(std::uint16_t status) {
  constexpr std::array<const char*, 16> kFlags{"magnetometer failed",
                                               "barometer failed",
                                               "flash update failed",
                                               "SPI clocks miscounted",
                                               "sensor over range",
                                               "self-test failed",
                                               "memory test failed",
                                               "new barometer data",
                                               "alarm 1",
                                               "alarm 2",
                                               "gyro X failed",
                                               "gyro Y failed",
                                               "gyro Z failed",
                                               "accelerometer X failed",
                                               "accelerometer Y failed",
                                               "accelerometer Z failed"};
  std::vector<std::string> raised;
  for (std::size_t bit = 0; bit < kFlags.size(); ++bit) {
    if (((status >> bit) & 1U) != 0) {
      raised.emplace_back(kFlags[bit]);
    }
  }
  return fmt::format("{} (DIAG_STAT 0x{:04X})", db::listed(raised), status);
}

std::string explain_product_id(std::uint16_t product_id, const ImuLink::Pins& pins) {
  const std::string reads = fmt::format("PROD_ID reads 0x{:04X}", product_id);
  if (product_id == 0 || product_id == 0xFFFF) {
    return fmt::format(
        "the SPI bus is dead: {}, so DOUT stays {}. Check the IMU's 3.3 V supply and "
        "ground, then DOUT (pin 4) to {}, CS (pin 6) to {} and SCLK (pin 3) to {}",
        reads, product_id == 0 ? "low" : "high", pins.dout, pins.cs, pins.sclk);
  }
  if (product_id == kProdId << 8U) {
    return fmt::format(
        "the SPI bus echoes what is sent: {}. Check that DIN (pin 5, to {}) and DOUT "
        "(pin 4, to {}) do not touch",
        reads, pins.din, pins.dout);
  }
  for (const Model& model : kModels) {
    const bool late = (product_id & 0x7FFFU) == model.product_id >> 1U;
    if (late || product_id >> 1U == model.product_id) {
      return fmt::format(
          "bits arrive one place {}: {}, which is an {}'s 0x{:04X} shifted. Check SCLK "
          "(pin 3) to {}: keep it short, beside a ground wire, with no inverter or "
          "slow level shifter",
          late ? "late" : "early", reads, model.name(), model.product_id, pins.sclk);
    }
  }
  if (product_id >= 16300 && product_id < 16600) {
    return fmt::format(
        "the part is an ADIS{} ({}). Only the ADIS16445 and the ADIS16448 are supported",
        product_id, reads);
  }
  return fmt::format(
      "something answers, but not as an ADIS16445 or ADIS16448: {}. Check DIN (pin 5) "
      "to {}, then the ground wire, and SCLK (pin 3) to {}",
      reads, pins.din, pins.sclk);
}

}  // namespace rangerig::daq::adis
