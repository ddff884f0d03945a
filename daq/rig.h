#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "daq/imu/imu_device.h"
#include "daq/uwb/uwb_device.h"

namespace rangerig::daq {

/// In place of a transport or a port, this asks for an emulator.
inline constexpr std::string_view kEmulated = "emulated";

/// What to record, as tools/packaging/rig.toml shows it.
struct Rig {
  std::optional<ImuConfig> imu;
  std::vector<UwbConfig> uwb;
  std::vector<db::Anchor> anchors;
  std::filesystem::path anchors_file;
  std::filesystem::path track_file;
  double duration_s = 0;  ///< 0: until it is stopped.
  double lowest_range_rate_hz = 1;
  std::string play;  ///< The recording that emulated devices play.
  std::string note;

  [[nodiscard]] bool has_emulated_imu() const { return imu && imu->transport == kEmulated; }
  [[nodiscard]] bool has_emulated_uwb() const;
};

/// Each of these throws an InputError that says what is wrong.
[[nodiscard]] Rig load_rig(const std::filesystem::path& file);
[[nodiscard]] UwbConfig parse_uwb(std::string_view text);  ///< PROTOCOL:PORT[@BAUD]
void parse_imu(std::string_view text, ImuConfig& config);  ///< TRANSPORT[:DEVICE]
void check_rig(const Rig& rig);

}  // namespace rangerig::daq
