#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

namespace rangerig::hil {

/// What emulated devices play, and when. Those that share one stay in step with each other. Each
/// reads the store through a connection of its own.
struct Playback {
  std::filesystem::path store;
  std::string recording;

  /// On the rig's clock: when the recording's first sample, of the IMU or the ranges, is measured.
  /// Before and after the recording an IMU holds its first or last value, and no range is heard.
  std::int64_t start_ns = 0;
};

}  // namespace rangerig::hil
