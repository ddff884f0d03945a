#pragma once

#include <optional>

#include "fusion/paper/front/alignment.h"
#include "fusion/paper/front/level_frame.h"
#include "fusion/paper/front/scout.h"

namespace rangerig::fusion::paper {

/// Gives what the paper takes for granted: levelled acceleration, planar ranges and a start.
/// Switched off, it integrates the heading about the IMU's z and passes the rest on as it comes.
class FrontEnd {
 public:
  struct Acceleration {
    Xy mean_w_mps2;
    float var_m2ps4 = 0;
  };

  struct Verdict {
    Outcome outcome;  ///< The range is for the filter if this is `fused`.
    float weight = 0;
    PlanarRange range;  ///< Also of one that is `gated`.
  };

  explicit FrontEnd(const Options& options);

  /// Takes a reading `dt_s` after the last, and gives the acceleration at its instant. `unbroken`
  /// is false for the first, and after a gap.
  Acceleration add_imu(const ImuReading& reading, float dt_s, bool unbroken);

  /// What stands in while there is no usable IMU.
  [[nodiscard]] Acceleration unknown_acceleration() const;

  /// Takes a screened range; `now_ns` is the time of the newest sample of any kind.
  Verdict add_range(const RangeSample& sample, std::int64_t now_ns);

  /// The start that was given, or else the first fix once there is one.
  [[nodiscard]] std::optional<PlanarState> start() const;

  /// Where the ranges alone put the antenna; nothing when switched off.
  [[nodiscard]] std::optional<PlanarState> fix() const;

  /// Fills in what is not planar: the height, and the attitude if the IMU is live.
  void complete(Estimate& estimate, bool imu_is_live) const;

 private:
  [[nodiscard]] PlanarState scout_state() const;
  [[nodiscard]] std::optional<Xy> given_turn() const;
  [[nodiscard]] std::optional<Quat> q_wb() const;

  Options options_;
  Scout scout_{options_};
  LevelFrame frame_;
  Alignment alignment_;
  bool imu_has_begun_ = false;
  float anchor_height_m_ = 0;  ///< Of the last range's far end.

  // Used only when switched off.
  float heading_rad_;
  float yaw_rate_radps_ = 0;
};

}  // namespace rangerig::fusion::paper
