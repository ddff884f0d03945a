#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "fusion/correction/diagnostics.h"

/// Judges from one packet's diagnostics whether its path was blocked, and by how much.
namespace rangerig::fusion {

/// All in dB but the last two. A "gain" is a power with the free-space loss added back.
inline constexpr int kNlosFeatures = 12;
inline constexpr std::array<std::string_view, kNlosFeatures> kNlosFeatureNames{
    "rx_power",      "fp_power",      "power_gap", "distance",  "rx_gain", "fp_gain",
    "fp_amp_ratio1", "fp_amp_ratio3", "std_noise", "max_noise", "rxpacc",  "fp_index"};
using NlosFeatures = std::array<float, kNlosFeatures>;

/// Those that the diagnostics do not give are unset.
[[nodiscard]] NlosFeatures nlos_features(float range_m, const Diagnostics& diagnostics);

inline constexpr int kNlosUnits = 16;
using NlosUnits = std::array<float, kNlosUnits>;

/// A feature is held within the span that was trained on, and enters as (x - mean) * scale.
struct NlosInput {
  float low = 0;
  float high = 0;
  float mean = 0;
  float scale = 0;  ///< 0 for a feature that is not used.
  NlosUnits weights{};
};

struct NlosOutput {
  float offset = 0;
  NlosUnits weights{};
};

/// One hidden layer of rectifiers.
struct NlosNetwork {
  std::array<NlosInput, kNlosFeatures> inputs{};
  NlosUnits unit_offsets{};
  NlosOutput log_odds;   ///< That the path is blocked.
  NlosOutput excess_m;   ///< If it is: the median of what that adds to the range,
  NlosOutput log_sigma;  ///< and the scatter about that, in m.
};

enum class NlosMethod : std::uint32_t { none = 0, power_gap = 1, network = 2 };
inline constexpr std::array<std::string_view, 3> kNlosMethodNames{"none", "power_gap", "network"};

struct NlosModel {
  NlosMethod method = NlosMethod::none;
  float clear_bias_m = 0;     ///< What earlier stages leave on a clear path.
  float clear_sigma_m = 0;    ///< Used where there is no noise curve.
  float blocked_sigma_m = 0;  ///< Used where the power gap decides.
  NlosNetwork network;
};

/// The network's steps, which training shares. An unset feature enters as its mean.
[[nodiscard]] NlosFeatures scaled_features(const NlosNetwork& network,
                                           const NlosFeatures& features);
[[nodiscard]] NlosUnits hidden_units(const NlosNetwork& network, const NlosFeatures& scaled);
[[nodiscard]] float output_of(const NlosOutput& output, const NlosUnits& units);
[[nodiscard]] float probability_of(float log_odds);

/// The vendor's rule on received minus first-path power: 0 up to 6 dB, 1 from 10 dB, and straight
/// between. Unset without both powers.
[[nodiscard]] float power_gap_probability(const Diagnostics& diagnostics);

struct NlosVerdict {
  float probability = kUnset;
  float bias_m = 0;        ///< To take off the range.
  float added_var_m2 = 0;  ///< The mean square of the error that blockage then still causes.
  bool outside = false;    ///< A feature is missing, or well beyond those trained on.
};

/// `range_m` has had the earlier stages. With no model, the verdict is only the rule's probability.
[[nodiscard]] NlosVerdict judge_path(const NlosModel& model, float range_m,
                                     const Diagnostics& diagnostics);

}  // namespace rangerig::fusion
