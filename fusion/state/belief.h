#pragma once

#include <array>
#include <span>

#include "fusion/math/linalg.h"

namespace rangerig::fusion {

/// How many anchors have bias states of their own at one time.
inline constexpr int kBiasSlots = 10;

/// Where each quantity starts in the state vector. The inertial ones come last, so a filter with
/// no IMU is the leading part of one that has it.
namespace state {
inline constexpr int kPosition = 0;       ///< m, world; of the antenna.
inline constexpr int kHeight = 2;         ///< The position's z.
inline constexpr int kVelocity = 3;       ///< m/s, world; of the IMU, where there is one.
inline constexpr int kClimb = 5;          ///< The velocity's z.
inline constexpr int kRangeOffset = 6;    ///< m; common to all anchors.
inline constexpr int kRangeScale = 7;     ///< m for each m of distance.
inline constexpr int kElevationBias = 8;  ///< m, times the squared sine of the elevation.
inline constexpr int kNearBias = 9;       ///< m, at zero distance; it dies away over a few metres.
inline constexpr int kAnchorBias = 10;    ///< m; constant, one for each slot.
inline constexpr int kAnchorDrift = kAnchorBias + kBiasSlots;  ///< m; fading, one for each slot.
inline constexpr int kRangeOnlySize = kAnchorDrift + kBiasSlots;
inline constexpr int kAttitude = kRangeOnlySize;  ///< rad, world; the error of a quaternion.
inline constexpr int kAccelBias = kAttitude + 3;  ///< m/s², body.
inline constexpr int kGyroBias = kAccelBias + 3;  ///< rad/s, body.
inline constexpr int kLeverArm = kGyroBias + 3;   ///< m, body; from the IMU to the antenna.
inline constexpr int kImuDelay = kLeverArm + 3;   ///< s; how late the IMU's stamps are.
inline constexpr int kInertialSize = kImuDelay + 1;
}  // namespace state

/// One non-zero entry in a row of a Jacobian.
struct Term {
  int index;
  float slope;
};

/// A Gaussian over the state, with the few sparse operations that the filters are made of. Each
/// keeps the covariance exactly symmetric.
class Belief {
 public:
  using Column = std::array<float, state::kInertialSize>;

  /// The covariance of one linear combination of the states with each state, and with itself.
  struct Projection {
    Column cross{};
    float variance = 0;
  };

  [[nodiscard]] int size() const { return size_; }

  /// Drops states from the end, or appends ones that are exactly zero.
  void resize(int size);

  [[nodiscard]] float mean(int index) const { return mean_[index]; }
  float& mean(int index) { return mean_[index]; }
  [[nodiscard]] Vec3 mean3(int first) const { return Vec3(&mean_[first]); }
  void set_mean3(int first, const Vec3& value);

  [[nodiscard]] float covariance(int row, int column) const { return cov_[column][row]; }
  [[nodiscard]] float variance(int index) const { return cov_[index][index]; }
  [[nodiscard]] Mat3 covariance3(int first) const;

  /// Starts a state afresh, independent of all others.
  void assign(int index, float mean, float variance);

  /// Adds to one entry of the covariance and to its mirror image.
  void add_covariance(int row, int column, float amount);

  /// The covariance's part of x[index] += Σ slope · x[term]. The mean is the caller's to move.
  void shear(int index, std::span<const Term> terms);

  /// Multiplies a state by `keep` and adds independent noise.
  void fade(int index, float keep, float noise_var);

  [[nodiscard]] Projection project(std::span<const Term> jacobian) const;

  /// The Kalman update by one scalar measurement.
  void correct(const Projection& projection, float innovation, float noise_var);

  /// The same for a measurement of one state.
  void observe(int index, float value, float noise_var);

  /// False once a number is not finite, or rounding has made a variance negative.
  [[nodiscard]] bool sound() const;

 private:
  void mirror_column(int index);

  int size_ = state::kRangeOnlySize;
  Column mean_{};
  std::array<Column, state::kInertialSize> cov_{};
};

}  // namespace rangerig::fusion
