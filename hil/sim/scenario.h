#pragma once

#include <optional>
#include <string>
#include <vector>

#include "db/recording.h"
#include "hil/sim/motion.h"

/// A simulated experiment, as docs/reference/scenarios.md describes its file.
namespace rangerig::hil {

/// The errors of three gyroscopes or three accelerometers, in rad/s or m/s².
struct SensorModel {
  double noise_density = 0;  ///< For each root hertz.
  double turn_on_sigma = 0;  ///< Of a constant bias that the seed draws.
  double instability = 0;    ///< Sigma of a bias that wanders.
  db::Vector3 bias{};        ///< A constant bias that is given.
  double resolution = 0;     ///< Of a 16-bit count; it saturates beyond.
};

struct ImuModel {
  double rate_hz = 0;
  double correlation_s = 0;  ///< Of the wandering biases.
  bool quantised = true;
  SensorModel gyro;
  SensorModel accel;
};

struct Interval {
  double from_s = 0;
  double to_s = 0;

  [[nodiscard]] bool holds(double time_s) const { return time_s >= from_s && time_s < to_s; }
};

/// While the direct path is blocked, ranges read long by `bias_m` and an exponential excess.
struct NlosStretch {
  Interval during;
  double bias_m = 0;
  double excess_m = 0;  ///< The mean.
};

/// An anchor, or a peer if it has a motion.
struct FarEnd {
  std::string id;
  db::Vector3 position_m{};
  std::optional<BodyMotion> motion;
  double position_sigma_m = 0;  ///< Of the positions that a peer reports.
  double antenna_delay_m = 0;   ///< What it adds to each of its ranges.
  std::vector<Interval> heard;  ///< Empty: always.
  std::vector<NlosStretch> nlos;
};

struct RangingModel {
  double rate_hz = 0;  ///< For each far end.
  bool simultaneous = false;
  double sigma_m = 0;
  double resolution_m = 0;
  double dropout = 0;  ///< The chance that an exchange fails.
  double reach_m = 0;
};

struct Scenario {
  std::string text;                    ///< The file itself, which the recording keeps.
  std::vector<std::string> overrides;  ///< KEY=VALUE, which it keeps too.
  std::string description;
  double duration_s = 0;
  std::string tag;
  double tag_antenna_delay_m = 0;
  BodyMotion motion;
  std::vector<db::TrackPoint> track;
  std::optional<ImuModel> imu;
  RangingModel ranging;
  std::vector<FarEnd> far_ends;
  double truth_rate_hz = 0;
  std::vector<db::DefaultSetting> defaults;
};

/// Throws an InputError with the line of what is wrong. `file` is for messages.
[[nodiscard]] Scenario parse_scenario(const std::string& text, const std::string& file,
                                      const std::vector<std::string>& overrides = {});

/// A scenario that is built in, or else the file of that name. Each of `overrides` replaces or
/// adds one key, as "ranging.sigma_m=0.05" does.
[[nodiscard]] Scenario load_scenario(const std::string& name_or_file,
                                     const std::vector<std::string>& overrides = {});

[[nodiscard]] std::vector<std::string> built_in_scenarios();

}  // namespace rangerig::hil
