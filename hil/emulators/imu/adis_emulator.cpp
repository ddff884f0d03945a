#include "hil/emulators/imu/adis_emulator.h"

#include <algorithm>
#include <numbers>
#include <utility>

namespace rangerig::hil {
namespace {

enum Address : std::uint8_t {
  flash_cnt = 0x00,
  gyro_out = 0x04,
  temp_out = 0x18,
  gyro_off = 0x1A,
  msc_ctrl = 0x34,
  smpl_prd = 0x36,
  sens_avg = 0x38,
  diag_stat = 0x3C,
  glob_cmd = 0x3E,
  alm_ctrl = 0x48,
  lot_id1 = 0x52,
  lot_id2 = 0x54,
  prod_id = 0x56,
  serial_num = 0x58,
};

constexpr double kNominalTickNs = 1e9 / 819.2;
constexpr std::int64_t kAnalogLagNs = 500'000;
constexpr std::int64_t kUpdateNs = 210'000;
constexpr std::int64_t kShortestStallNs = 9'000;
constexpr std::int64_t kShortestWordSpacingNs = 40'000;
constexpr std::int64_t kShortestClockNs = 500;
constexpr std::int64_t kShortestBurstClockNs = 1000;
constexpr std::int64_t kMillisecondNs = 1'000'000;
constexpr std::uint16_t kGarbage = 0x5A5A;
constexpr double kRoomTemperatureC = 25;

using Wire = AdisEmulator::Condition::Wire;

}  // namespace

db::ImuSample at_rest(std::int64_t time_ns) { return {time_ns, {}, {0, 0, db::kGravityMps2}}; }

AdisEmulator::AdisEmulator(Options options, std::int64_t now_ns) : options_(std::move(options)) {
  flash_[flash_cnt / 2] = 1;
  flash_[msc_ctrl / 2] = 0x0006;
  flash_[smpl_prd / 2] = 0x0001;
  flash_[sens_avg / 2] = 0x0402;
  flash_[lot_id1 / 2] = 0x0E01;
  flash_[lot_id2 / 2] = 0x0E02;
  flash_[prod_id / 2] = options_.product_id;
  flash_[serial_num / 2] = options_.serial_number;
  restart(now_ns);
}

void AdisEmulator::cycle_power(std::int64_t now_ns) {
  restart(now_ns + (is_16448() ? 205 : 175) * kMillisecondNs);
}

void AdisEmulator::restart(std::int64_t awake_ns) {
  registers_ = flash_;
  awake_ns_ = awake_ns;
  test_end_ns_ = db::kNoTime;
  history_ = {};
  answer_ = 0;
  burst_at_ = -1;
  output_ns_ = awake_ns;
  schedule_output(0);
}

void AdisEmulator::schedule_output(double from_ns) {
  tick_ns_ = kNominalTickNs / (1 + condition_.rate_error);
  ticks_ = 1 << std::min((at(smpl_prd) >> 8U) & 0x1F, 16);
  const double ahead_ns = from_ns + tick_ns_ * ticks_;
  output_rest_ns_ = ahead_ns - std::floor(ahead_ns);
  output_ns_ = (at(smpl_prd) & 1U) != 0 ? output_ns_ + static_cast<std::int64_t>(ahead_ns)
                                        : db::kNoTime;  // No external clock is wired.
}

void AdisEmulator::advance(std::int64_t now_ns) {
  while (output_ns_ <= now_ns) {
    update_outputs();
    schedule_output(output_rest_ns_);
  }
  if (test_end_ns_ <= now_ns) {
    const unsigned findable = (at(msc_ctrl) & 0x0400U) != 0 ? 0xFC20 : 0x0040;
    at(diag_stat) |= static_cast<std::uint16_t>(condition_.test_failures & findable);
    at(msc_ctrl) &= 0x00FF;
    test_end_ns_ = db::kNoTime;
  }
}

// Two moving averages in series make a triangle.
AdisEmulator::Channels AdisEmulator::filtered(const db::ImuSample& sample) {
  Channels& newest = history_[++conversions_ % kHistory];
  std::ranges::copy(sample.specific_force_mps2,
                    std::ranges::copy(sample.rate_radps, newest.begin()).out);
  const int taps = 1 << (at(sens_avg) & 7U);
  Channels sum{};
  for (int age = 0; age < 2 * taps - 1; ++age) {
    const double weight =
        static_cast<double>(std::min(age + 1, 2 * taps - 1 - age)) / (taps * taps);
    const Channels& then = history_[(conversions_ - age) % kHistory];
    for (std::size_t channel = 0; channel < sum.size(); ++channel) {
      sum[channel] += weight * then[channel];
    }
  }
  return sum;
}

void AdisEmulator::update_outputs() {
  Channels mean{};
  db::ImuSample sample;
  for (int left = ticks_ - 1; left >= 0; --left) {
    sample =
        options_.sensed(output_ns_ - static_cast<std::int64_t>(left * tick_ns_) - kAnalogLagNs);
    const Channels one = filtered(sample);
    for (std::size_t channel = 0; channel < mean.size(); ++channel) {
      mean[channel] += one[channel] / ticks_;
    }
  }

  const double range_code = std::max((at(sens_avg) >> 8U) & 7, 1);
  const double counts_per_radps =
      180 / std::numbers::pi / (is_16448() ? 0.01 : 0.0025) / range_code;
  const double counts_per_mps2 = (is_16448() ? 1200 : 4000) / db::kGravityMps2;
  for (unsigned channel = 0; channel < mean.size(); ++channel) {
    const double offset = static_cast<std::int16_t>(at(gyro_off + 2 * channel));
    const double counts = channel < 3 ? mean[channel] * counts_per_radps + offset / range_code
                                      : mean[channel] * counts_per_mps2 + offset;
    const double held = std::isnan(counts) ? 0 : std::clamp(counts, -32768.0, 32767.0);
    if (held != counts) {
      at(diag_stat) |= 0x0010;
    }
    at(gyro_out + 2 * channel) = static_cast<std::uint16_t>(std::lround(held));
  }
  const double temperature_c =
      db::present(sample.temperature_c) ? sample.temperature_c : kRoomTemperatureC;
  at(temp_out) = static_cast<std::uint16_t>(
      std::lround(std::clamp((temperature_c - 31) / 0.07386, -2048.0, 2047.0)) & 0xFFF);
}

bool AdisEmulator::updating(std::int64_t now_ns) const { return now_ns >= output_ns_ - kUpdateNs; }

bool AdisEmulator::data_ready(std::int64_t now_ns) { return next_level_ns(now_ns, true) == now_ns; }

std::int64_t AdisEmulator::next_level_ns(std::int64_t now_ns, bool high) {
  advance(now_ns);
  const bool on_dio1 = (at(msc_ctrl) & 5U) == 4;
  if (condition_.data_ready != Wire::sound || !on_dio1 || output_ns_ == db::kNoTime) {
    return (condition_.data_ready == Wire::stuck_high) == high ? now_ns : db::kNoTime;
  }
  const bool wants_valid = high == ((at(msc_ctrl) & 2U) != 0);
  const bool has_data = static_cast<double>(output_ns_ - awake_ns_) > 1.5 * tick_ns_ * ticks_;
  if (wants_valid == (has_data && !updating(now_ns))) {
    return now_ns;
  }
  return wants_valid ? output_ns_ : output_ns_ - kUpdateNs;
}

void AdisEmulator::set_cs(std::int64_t /*now_ns*/, bool high) {
  if (high == std::exchange(cs_high_, high)) {
    return;
  }
  if (!high) {
    counts_.wrong_idle += sclk_high_ ? 0 : 1;
  } else if (bits_ != 0) {
    ++counts_.broken_frames;
    at(diag_stat) |= 0x0008;
  }
  bits_ = 0;
  burst_at_ = -1;
}

void AdisEmulator::set_sclk(std::int64_t now_ns, bool high, bool din) {
  if (high == std::exchange(sclk_high_, high) || cs_high_) {
    return;
  }
  if (high) {
    rise(now_ns, din);
  } else {
    fall(now_ns);
  }
}

bool AdisEmulator::dout() const {
  switch (condition_.dout) {
    case Wire::sound:
      return dout_ && !cs_high_;
    case Wire::bit_late:
      return dout_before_;
    case Wire::bit_early:
      return (out_ & 0x8000U) != 0;
    default:
      return condition_.dout == Wire::stuck_high;
  }
}

inline void AdisEmulator::fall(std::int64_t now_ns) {
  if (bits_ == 0) {
    advance(now_ns);
    out_ = burst_at_ >= 0 ? burst_word(now_ns) : answer_;
  }
  dout_before_ = std::exchange(dout_, (out_ & 0x8000U) != 0);
  out_ <<= 1U;
}

inline void AdisEmulator::rise(std::int64_t now_ns, bool din) {
  if (bits_ == 0) {
    spoilt_ = burst_at_ < 0 && (now_ns - last_rise_ns_ < kShortestStallNs ||
                                now_ns - word_start_ns_ < kShortestWordSpacingNs);
    counts_.short_stalls += spoilt_ ? 1 : 0;
    word_start_ns_ = now_ns;
    shortest_clock_ns_ = db::kNoTime;
  } else {
    shortest_clock_ns_ = std::min(shortest_clock_ns_, now_ns - last_rise_ns_);
  }
  last_rise_ns_ = now_ns;
  in_ = in_ << 1U | (din ? 1U : 0U);
  if (++bits_ == 16) {
    bits_ = 0;
    end_word(now_ns);
  }
}

void AdisEmulator::end_word(std::int64_t now_ns) {
  const auto word = static_cast<std::uint16_t>(condition_.din_cut ? 0 : in_);
  const unsigned address = (word >> 8U) & 0x7FU;
  const bool writes = (word & 0x8000U) != 0;
  const bool burst = burst_at_ >= 0 || (!writes && address == glob_cmd);
  if (shortest_clock_ns_ < (burst ? kShortestBurstClockNs : kShortestClockNs)) {
    ++counts_.fast_words;
    spoilt_ = true;
  }

  answer_ = now_ns < awake_ns_ ? 0 : kGarbage;
  if (now_ns < awake_ns_ || spoilt_) {
    burst_at_ = -1;
  } else if (burst) {
    ++burst_at_;
  } else if (writes) {
    if (writes_.size() < 1000) {
      writes_.push_back(word);
    }
    write(address, word & 0xFFU, now_ns);
  } else {
    answer_ = read(address, now_ns);
  }
}

std::uint16_t AdisEmulator::burst_word(std::int64_t now_ns) {
  const int words = is_16448() ? 12 : 8;
  if (burst_at_ == 0) {
    crc_ = 0xFFFF;
    return read(diag_stat, now_ns);
  }
  if (burst_at_ >= words) {
    const bool sends_crc = options_.crc == Crc::present && (at(msc_ctrl) & 0x10U) != 0;
    const unsigned crc = ~crc_ & 0xFFFFU;
    return static_cast<std::uint16_t>(burst_at_ == words && sends_crc ? crc << 8U | crc >> 8U : 0);
  }
  const unsigned address =
      burst_at_ == words - 1 ? unsigned{temp_out} : gyro_out + 2U * (burst_at_ - 1);
  for (unsigned bit = 0; options_.crc == Crc::present && bit < 16; ++bit) {
    const bool differs = ((crc_ ^ (at(address) >> bit)) & 1U) != 0;
    crc_ = (crc_ >> 1U) ^ (differs ? 0x1021U : 0U);
  }
  std::uint16_t word = read(address, now_ns);
  if (burst_at_ == 1 && condition_.bursts_to_damage > 0) {
    --condition_.bursts_to_damage;
    word ^= 0x1000;
  }
  return word;
}

std::uint16_t AdisEmulator::read(unsigned address, std::int64_t now_ns) {
  if (address / 2 == diag_stat / 2) {
    return std::exchange(at(diag_stat), 0);
  }
  if (address >= gyro_out && address <= temp_out && updating(now_ns)) {
    ++counts_.torn_words;
    return at(address) ^ kGarbage;
  }
  return at(address);
}

void AdisEmulator::write(unsigned address, unsigned byte, std::int64_t now_ns) {
  if (address < gyro_off || address > alm_ctrl + 1U || address / 2 == diag_stat / 2 ||
      static_cast<int>(address) == condition_.ignored_address) {
    return;
  }
  if (address == glob_cmd) {
    if ((byte & 0x0BU) != 0) {
      ++counts_.flash_writes;
      ++at(flash_cnt);
      flash_ = registers_;
    }
    if ((byte & 0x80U) != 0) {
      restart(now_ns + (is_16448() ? 90 : 55) * kMillisecondNs);
    }
    return;
  }

  std::uint16_t& value = at(address);
  value = static_cast<std::uint16_t>(address % 2 == 0 ? (value & 0xFF00U) | byte
                                                      : (value & 0xFFU) | byte << 8U);
  if (address == msc_ctrl && options_.crc == Crc::none) {
    value &= 0xFFEF;
  } else if (address == msc_ctrl + 1U && (byte & 0x0CU) != 0) {
    test_end_ns_ = now_ns + (is_16448() ? 45 : 20) * kMillisecondNs;
  } else if (address / 2 == smpl_prd / 2) {
    output_ns_ = now_ns;
    schedule_output(0);
  } else if (address / 2 == sens_avg / 2) {
    const unsigned range_code = (value >> 8U) & 7U;
    const unsigned shortest_filter = range_code == 1 ? 4 : range_code & 2U;
    value = static_cast<std::uint16_t>((value & 0xFFF8U) | std::max(value & 7U, shortest_filter));
  }
}

std::uint8_t AdisEmulator::clock_byte(std::int64_t start_ns, std::int64_t half_period_ns,
                                      std::uint8_t din) {
  unsigned seen = 0;
  for (int bit = 7; bit >= 0; --bit) {
    seen = seen << 1U | (dout() ? 1U : 0U);
    if (!cs_high_) {
      rise(start_ns + half_period_ns, ((din >> bit) & 1U) != 0);
      fall(start_ns + 2 * half_period_ns);
    }
    start_ns += 2 * half_period_ns;
  }
  return static_cast<std::uint8_t>(seen);
}

std::int64_t AdisEmulator::transfer(std::int64_t start_ns, std::uint32_t clock_hz,
                                    std::uint8_t* bytes, std::size_t size) {
  const std::int64_t half_period_ns = db::kSecondNs / 2 / clock_hz;
  std::int64_t now_ns = start_ns;
  set_cs(now_ns, false);
  for (std::size_t index = 0; index < size; ++index) {
    unsigned seen = 0;
    for (int bit = 7; bit >= 0; --bit) {
      set_sclk(now_ns += half_period_ns, false, false);
      seen = seen << 1U | (dout() ? 1U : 0U);
      set_sclk(now_ns += half_period_ns, true, ((bytes[index] >> bit) & 1U) != 0);
    }
    bytes[index] = static_cast<std::uint8_t>(seen);
  }
  set_cs(now_ns += half_period_ns, true);
  return now_ns;
}

}  // namespace rangerig::hil
