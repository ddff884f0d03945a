#include "daq/imu/adis/part.h"

#include <fmt/core.h>

#include "daq/imu/adis/registers.h"

namespace rangerig::daq::adis {
namespace {

// Each has a margin over the longer of the two parts' times.
constexpr std::int64_t kStallNs = 50'000;
constexpr std::int64_t kStartUpNs = 400'000'000;
constexpr std::int64_t kResetNs = 100'000'000;
constexpr std::int64_t kTestNs = 50'000'000;
constexpr std::int64_t kRetryNs = 10'000'000;

}  // namespace

std::uint16_t Part::frame(unsigned word) {
  const std::uint16_t answer = link_->exchange(static_cast<std::uint16_t>(word));
  clock_->sleep_ns(kStallNs);
  return answer;
}

// The answer comes in the next frame, which asks for something whose reading changes nothing.
std::uint16_t Part::read(unsigned address) {
  frame(address << 8U);
  return frame(kProdId << 8U);
}

void Part::write_byte(unsigned address, unsigned byte) { frame(0x8000U | address << 8U | byte); }

// The high byte goes first, since a new gyro range may alter the filter in the low one.
void Part::write(unsigned address, std::uint16_t value, const char* name) {
  write_byte(address + 1, value >> 8U);
  write_byte(address, value & 0xFFU);
  const std::uint16_t found = read(address);
  if (found != value) {
    throw db::SystemError(fmt::format(
        "the IMU did not take a setting: {} was written as 0x{:04X} and reads 0x{:04X}. Check DIN "
        "(pin 5) to {}, and the ground wire",
        name, value, found, link_->pins().din));
  }
}

Model Part::identify() {
  const std::int64_t deadline_ns = clock_->now_ns() + kStartUpNs;
  for (;; clock_->sleep_ns(kRetryNs)) {
    const bool last_try = clock_->now_ns() >= deadline_ns;
    const std::uint16_t product_id = read(kProdId);
    if (const Model* model = find_model(product_id)) {
      return *model;
    }
    if (last_try) {
      throw db::SystemError(explain_product_id(product_id, link_->pins()));
    }
  }
}

Setup Part::read_setup(const Model& model) {
  return {model, read(kMscCtrl), read(kSmplPrd), read(kSensAvg)};
}

std::vector<Property> Part::describe(const Setup& setup) {
  const auto three = [this](unsigned address) {
    std::string text;
    for (unsigned axis = 0; axis < 3; ++axis) {
      text += (axis > 0 ? " " : "") +
              std::to_string(static_cast<std::int16_t>(read(address + 2 * axis)));
    }
    return text;
  };
  const std::uint16_t lot = read(kLotId1);
  return {{"model", setup.model.name()},
          {"serial_number", std::to_string(read(kSerialNum) & 0xFFFU)},
          {"lot", fmt::format("{:04X}-{:04X}", lot, read(kLotId2))},
          {"flash_writes", std::to_string(read(kFlashCnt))},
          {"rate_hz", (setup.smpl_prd & kInternalClock) != 0
                          ? fmt::format("{}", kBaseRateHz / setup.decimation())
                          : "external clock"},
          {"gyro_range_dps", fmt::format("{}", setup.gyro_range_dps())},
          {"filter_taps", std::to_string(setup.filter_taps())},
          {"filter_delay_ns", std::to_string(setup.delay_ns())},
          {"burst_crc", setup.has_crc() ? "yes" : "no"},
          {"gyro_offset_counts", three(kGyroOff)},
          {"accel_offset_counts", three(kAcclOff)},
          {"registers", fmt::format("MSC_CTRL 0x{:04X}, SMPL_PRD 0x{:04X}, SENS_AVG 0x{:04X}",
                                    setup.msc_ctrl, setup.smpl_prd, setup.sens_avg)}};
}

// On a bus that garbles bits, a write could turn into a command that writes the flash.
void Part::check_bus(const Model& model) {
  constexpr int kReads = 32;
  read(kDiagStat);  // Setting up the host's pins may have looked like a broken frame.
  int wrong = 0;
  for (int count = 0; count < kReads; ++count) {
    wrong += frame(kProdId << 8U) != model.product_id ? 1 : 0;
  }
  const bool miscounted = (read(kDiagStat) & kSpiFailure) != 0;
  if (wrong > 0 || miscounted) {
    const ImuLink::Pins pins = link_->pins();
    throw db::SystemError(fmt::format(
        "the SPI bus is unreliable: {} of {} reads of PROD_ID were wrong{}. Check the ground wire, "
        "SCLK (pin 3) to {} and CS (pin 6) to {}, and keep them short",
        wrong, kReads, miscounted ? ", and the IMU counted stray clocks" : "", pins.sclk, pins.cs));
  }
}

void Part::run_test(std::uint16_t bit, const char* name) {
  write_byte(kMscCtrl + 1, bit >> 8U);
  const std::int64_t deadline_ns = clock_->now_ns() + db::kSecondNs;
  for (clock_->sleep_ns(kTestNs);; clock_->sleep_ns(kRetryNs)) {
    const bool last_try = clock_->now_ns() >= deadline_ns;
    if ((read(kMscCtrl) & bit) == 0) {
      break;
    }
    if (last_try) {
      throw db::SystemError(fmt::format("the IMU's {} does not end. Check its 3.3 V supply", name));
    }
  }
  const auto failures = static_cast<std::uint16_t>(read(kDiagStat) & kTestFailures);
  if (failures != 0) {
    throw db::SystemError(
        fmt::format("the IMU failed its {}: {}. Hold it still and check its 3.3 V "
                    "supply; if it fails again, replace it",
                    name, status_text(failures)));
  }
}

// Early parts have no CRC, and whether they keep the bit that asks for one is not known.
bool Part::turn_crc_on(Setup setup) {
  setup.msc_ctrl |= kBurstCrc;
  write_byte(kMscCtrl, setup.msc_ctrl);
  if (read(kMscCtrl) != setup.msc_ctrl) {
    return false;
  }
  return std::ranges::any_of(
      try_bursts(setup), [&](const Burst& burst) { return judge(burst, setup) == Verdict::sound; });
}

Setup Part::start(const ImuConfig& config) {
  Setup setup = choose_setup(identify(), config);
  check_bus(setup.model);
  write_byte(kGlobCmd, kSoftwareReset);
  clock_->sleep_ns(kResetNs);
  identify();

  // A reset loads whatever the last user left in the flash.
  write(kMscCtrl, setup.msc_ctrl, "MSC_CTRL");
  write(kSmplPrd, kInternalClock, "SMPL_PRD");
  read(kDiagStat);
  run_test(kMemoryTest, "memory test");
  run_test(kSelfTest, "self-test");

  write(kSensAvg, setup.sens_avg, "SENS_AVG");
  if (setup.model.may_have_crc && turn_crc_on(read_setup(setup.model))) {
    setup.msc_ctrl |= kBurstCrc;
  }
  write(kMscCtrl, setup.msc_ctrl, "MSC_CTRL");
  write(kSmplPrd, setup.smpl_prd, "SMPL_PRD");
  clock_->sleep_ns(2 * (setup.delay_ns() + setup.plan().period_ns));  // The filter fills.
  return setup;
}

std::vector<Burst> Part::try_bursts(const Setup& setup) {
  const BurstPlan plan = setup.plan();
  const std::int64_t deadline_ns = clock_->now_ns() + 4 * plan.period_ns + db::kSecondNs / 5;
  std::vector<Burst> bursts;
  link_->start_bursts(plan);
  for (bool last_try = false; !last_try && std::ranges::count(bursts, true, &Burst::in_time) < 3;) {
    last_try = clock_->now_ns() >= deadline_ns;
    link_->read_bursts(bursts);
  }
  link_->stop_bursts(bursts);
  if (bursts.empty()) {
    throw db::SystemError(
        fmt::format("the IMU answers on SPI, but its data-ready line is missing: it stays {}. "
                    "Check DIO1 (pin 7) "
                    "to {}",
                    link_->data_ready_is_high() ? "high" : "low", link_->pins().data_ready));
  }
  return bursts;
}

}  // namespace rangerig::daq::adis
