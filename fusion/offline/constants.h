#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <vector>

namespace rangerig::fusion::offline {

/// The unknowns that a whole recording shares.
namespace constant {
inline constexpr int kOffset = 0;     ///< m, on every range.
inline constexpr int kScale = 1;      ///< Times the distance.
inline constexpr int kNear = 2;       ///< m, times exp(−distance / kNearReachM).
inline constexpr int kElevation = 3;  ///< m, times sin² of the elevation.
inline constexpr int kSlope = 4;      ///< m, times its sine.
inline constexpr int kPattern = 5;    ///< m; five second harmonics of direction in the IMU's axes.
inline constexpr int kLeverArm = 10;  ///< m; three, from the IMU to the antenna.
inline constexpr int kImuDelay = 13;  ///< s by which the IMU's stamps are late.
inline constexpr int kAnchors = 14;   ///< m; see `anchor_bias`.

/// This many of a window's anchors also have a shift from where they were surveyed.
inline constexpr int kShiftedAnchors = 16;

/// The place of the bias of one of `Constants::anchors`. Its shift in x, y and z follows, if it has
/// one.
constexpr int anchor_bias(int anchor) {
  return kAnchors + anchor + 3 * std::min(anchor, kShiftedAnchors);
}
}  // namespace constant

inline constexpr double kNearReachM = 2;

struct Finding {
  double value = 0;
  double sigma = 0;
};

/// A Gaussian over those unknowns. It is empty until a window has been solved.
struct Constants {
  [[nodiscard]] double covariance_at(std::size_t row, std::size_t column) const {
    return covariance[row * mean.size() + column];
  }

  std::vector<std::uint16_t> anchors;  ///< Those of the latest window.
  std::vector<double> mean;
  std::vector<double> covariance;
  std::map<std::uint16_t, Finding> anchor_biases_m;  ///< Of every window so far.
  bool used_imu = false;
};

}  // namespace rangerig::fusion::offline
