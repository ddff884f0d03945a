#pragma once

#include <cstdint>
#include <optional>

#include "db/records.h"

namespace rangerig::daq {

inline constexpr std::int64_t kMillisecondNs = db::kSecondNs / 1000;

/// How far a module's clock may run fast or slow.
inline constexpr double kModuleRateTolerance = 0.04;

/// Unwraps a module's 32-bit count of milliseconds. Text has no checksum, so a reading that leaps
/// is believed only when the next one goes on from it.
class DeviceClock {
 public:
  struct Reading {
    std::int64_t device_ns = db::kNoTime;   ///< kNoTime while in doubt.
    std::int64_t doubted_ns = db::kNoTime;  ///< The reading before, if this one bears it out.
    bool restarted = false;
  };

  /// `arrival_ns` is kNoTime for a saved log.
  Reading read(std::uint32_t clock_ms, std::int64_t arrival_ns);

 private:
  struct Sighting {
    std::uint32_t clock_ms = 0;
    std::int64_t arrival_ns = 0;
  };

  std::optional<Sighting> last_;
  std::optional<Sighting> doubted_;
  std::int64_t device_ns_ = 0;  ///< Of `last_`.
};

}  // namespace rangerig::daq
