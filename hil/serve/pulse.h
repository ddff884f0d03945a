#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <string_view>

#include "db/records.h"

namespace rangerig::hil {

/// The health of one series of readings: an IMU's, or the ranges between two devices.
class Pulse {
 public:
  using Reading = std::array<double, 6>;

  static constexpr double kRateWindowS = 5;

  /// It is silent after this long with no reading, and stuck after this long with the same one.
  explicit Pulse(double patience_s) : patience_ns_(db::to_nanoseconds(patience_s)) {}

  /// A reading that is older than the last is ignored.
  void add(std::int64_t time_ns, const Reading& reading);

  /// "ok", "stuck" or "silent".
  [[nodiscard]] std::string_view state(std::int64_t now_ns) const;

  /// Over the window that ends with the last reading; 0 once it is silent.
  [[nodiscard]] double rate_hz(std::int64_t now_ns) const;

  /// Absent if there has been no reading.
  [[nodiscard]] double age_s(std::int64_t now_ns) const;

  [[nodiscard]] const Reading& last() const { return last_; }

 private:
  [[nodiscard]] bool silent(std::int64_t now_ns) const;

  std::int64_t patience_ns_;
  std::deque<std::int64_t> times_ns_;
  Reading last_{db::kAbsent};
  std::int64_t same_since_ns_ = 0;
  std::int64_t repeats_ = 0;
};

}  // namespace rangerig::hil
