#pragma once

#include "calibration/imu/allan.h"
#include "db/base/statistics.h"
#include "db/records.h"

namespace rangerig::calibration {

struct Rest {
  std::size_t seconds = 0;
  std::size_t moving_seconds = 0;
  double first_motion_s = db::kAbsent;
  double still_from_s = 0;  ///< The longest stretch with no motion.
  double still_to_s = 0;
};

/// Finds the seconds in which an IMU was turned, knocked or shaken. It keeps 80 bytes for each.
class RestWatch {
 public:
  void add(double time_s, const ImuAxes& sample);

  /// Of all but the last second, which may be cut short.
  [[nodiscard]] Rest verdict() const;

 private:
  struct Second {
    double from_s = 0;
    double to_s = 0;
    ImuAxes mean{};
    std::array<double, 2> scatter{};  ///< The gyroscope's and the accelerometer's, over all axes.
  };

  [[nodiscard]] Second usual_second() const;
  [[nodiscard]] static bool moved(const Second& second, const Second& usual);

  std::vector<Second> seconds_;
  Second current_;
  std::array<db::Moments, 6> moments_;
};

}  // namespace rangerig::calibration
