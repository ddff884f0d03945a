#pragma once

#include <array>
#include <cstdint>
#include <limits>

/// Frames: w is the survey's frame (right-handed, z up) moved to a local origin near the anchors;
/// b is the IMU's own axes, mounted any way up.
namespace rangerig::fusion {

using Float3 = std::array<float, 3>;

/// Stands for a value that was not measured or not given.
inline constexpr float kUnset = std::numeric_limits<float>::quiet_NaN();

struct ImuSample {
  std::int64_t time_ns = 0;
  Float3 rate_b_radps{};
  Float3 specific_force_b_mps2{};  ///< About 9.8 upwards at rest.
};

/// One range from the tracked antenna. It carries the far end's position at that instant, so a
/// moving peer is an anchor like any other, and an estimator needs no table of anchors.
struct RangeSample {
  std::int64_t time_ns = 0;
  std::uint16_t anchor_id = 0;  ///< Tells far ends apart; its value means nothing else.
  Float3 anchor_w_m{};
  float anchor_sigma_m = 0;  ///< Doubt about that position, for each axis.
  float range_m = 0;
  float range_var_m2 = kUnset;  ///< From a calibration; unset leaves it to the estimator.
  float rx_power_dbm = kUnset;
  float fp_power_dbm = kUnset;
};

/// What became of a range. Stores keep these numbers: add to the end only.
enum class Outcome : std::uint8_t {
  fused = 0,
  gated = 1,           ///< Too far from the prediction to be believed.
  starting = 2,        ///< Taken towards a first fix, or a new one; it has no innovation.
  repeated = 3,        ///< An exact repeat of that anchor's last range.
  unknown_anchor = 4,  ///< The far end has no position; set by the caller.
  too_old = 5,
  invalid = 6,  ///< Not finite, or no possible distance.
};

struct RangeUpdate {
  float innovation_m = kUnset;  ///< Measured minus predicted.
  float innovation_var_m2 = kUnset;
  float weight = 0;  ///< Share of a clean range's information that was used.
  Outcome outcome = Outcome::invalid;
};

/// Whether the estimate's height means anything. Stores keep these numbers.
enum class HeightStatus : std::uint8_t { unobservable = 0, estimated = 1, given = 2 };

struct Estimate {
  bool valid = false;     ///< False until the first fix; only `resets` is then meaningful.
  Float3 position_w_m{};  ///< Of the antenna.
  Float3 velocity_w_mps{};
  bool has_attitude = false;
  std::array<float, 4> q_wb{1, 0, 0, 0};     ///< w, x, y, z; takes body vectors to the world.
  std::array<float, 6> position_cov_w_m2{};  ///< xx, xy, xz, yy, yz, zz.
  Float3 velocity_var_w_m2ps2{};
  HeightStatus height = HeightStatus::unobservable;
  std::uint32_t resets = 0;  ///< How often the estimator has given up its track and begun again.
};

/// Takes samples one at a time, in time order; a late one must do no harm. It owns no resource,
/// so it ends with its storage and is never deleted through this interface.
class Estimator {
 public:
  virtual void add_imu(const ImuSample& sample) = 0;
  virtual RangeUpdate add_range(const RangeSample& sample) = 0;

  /// The state carried forward to `time_ns`, which is not before the last sample. Asking changes
  /// nothing, so the track does not depend on how often it is read.
  [[nodiscard]] virtual Estimate estimate_at(std::int64_t time_ns) const = 0;

 protected:
  ~Estimator() = default;
};

}  // namespace rangerig::fusion
