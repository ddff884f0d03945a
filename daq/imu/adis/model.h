#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <string>

#include "daq/imu/imu_device.h"
#include "daq/imu/links/imu_link.h"

/// What the parts' numbers mean. Nothing here touches a device.
namespace rangerig::daq::adis {

struct Model {
  std::uint16_t product_id = 0;  ///< The part number, as an integer.
  std::size_t burst_words = 0;   ///< Without a CRC. The last is the temperature.
  double widest_range_dps = 0;
  double counts_per_g = 0;
  bool may_have_crc = false;

  [[nodiscard]] std::string name() const { return "ADIS" + std::to_string(product_id); }
};

/// Null for any other part.
[[nodiscard]] const Model* find_model(std::uint16_t product_id);

/// Throws a db::InputError for settings that neither part has.
void check_settings(const ImuConfig& config);

/// A part with the contents of its three setting registers.
struct Setup {
  Model model;
  std::uint16_t msc_ctrl = 0;
  std::uint16_t smpl_prd = 0;
  std::uint16_t sens_avg = 0;

  [[nodiscard]] int decimation() const { return 1 << std::min((smpl_prd >> 8U) & 0x1F, 30); }
  [[nodiscard]] int filter_taps() const { return 1 << (sens_avg & 7U); }
  [[nodiscard]] double gyro_range_dps() const;
  [[nodiscard]] bool has_crc() const;
  [[nodiscard]] BurstPlan plan() const;
  [[nodiscard]] db::ImuScale scale() const;

  /// From the instant that a sample describes to its data ready, at the nominal rate.
  [[nodiscard]] std::int64_t delay_ns() const;
};

/// Takes a wider gyro range if the part allows the wanted one only with a longer filter. Throws a
/// db::SystemError if the part has no range so wide.
[[nodiscard]] Setup choose_setup(const Model& model, const ImuConfig& config);

/// Of the words between the status and the CRC.
[[nodiscard]] std::uint16_t burst_crc(std::span<const std::uint16_t> words);

enum class Verdict : std::uint8_t { sound, too_late, dead_bus, wrong_crc };
[[nodiscard]] Verdict judge(const Burst& burst, const Setup& setup);

/// All but the time of measurement.
[[nodiscard]] db::ImuCounts decode(const Burst& burst, const Model& model);

/// The flags of DIAG_STAT in words.
[[nodiscard]] std::string status_text(std::uint16_t status);

/// What is wrong when PROD_ID reads as no known part, and which wire to check.
[[nodiscard]] std::string explain_product_id(std::uint16_t product_id, const ImuLink::Pins& pins);

}  // namespace rangerig::daq::adis
