#include "fusion/correction/nlos.h"

#include <algorithm>
#include <cmath>

#include "fusion/math/elementary.h"

namespace rangerig::fusion {
namespace {

constexpr float kLargestExcessM = 20;

NlosVerdict judge_by_power_gap(const NlosModel& model, const Diagnostics& diagnostics) {
  NlosVerdict verdict{power_gap_probability(diagnostics), model.clear_bias_m};
  if (std::isfinite(verdict.probability)) {
    verdict.added_var_m2 = verdict.probability * square(model.blocked_sigma_m);
  }
  return verdict;
}

NlosVerdict judge_by_network(const NlosModel& model, float range_m,
                             const Diagnostics& diagnostics) {
  const NlosNetwork& network = model.network;
  const NlosFeatures features = nlos_features(range_m - model.clear_bias_m, diagnostics);
  bool outside = false;
  for (int at = 0; at < kNlosFeatures; ++at) {
    const NlosInput& input = network.inputs[at];
    if (input.scale == 0) {
      continue;
    }
    if (!std::isfinite(features[at])) {
      NlosVerdict verdict = judge_by_power_gap(model, diagnostics);
      verdict.outside = true;
      return verdict;
    }
    const float margin = 0.1F * (input.high - input.low);
    outside = outside || features[at] < input.low - margin || features[at] > input.high + margin;
  }
  const NlosUnits units = hidden_units(network, scaled_features(network, features));
  const float blocked = probability_of(output_of(network.log_odds, units));
  const float excess_m = std::clamp(output_of(network.excess_m, units), 0.0F, kLargestExcessM);
  const float sigma_m = std::min(exponential(output_of(network.log_sigma, units)), kLargestExcessM);

  // The error's median, not its mean: a path that is more likely clear keeps its range. So does
  // one unlike the training, as a model can double the error at another site.
  const float taken_m = outside ? 0 : std::max(2 * blocked - 1, 0.0F) * excess_m;
  return {
      blocked, model.clear_bias_m + taken_m,
      (1 - blocked) * square(taken_m) + blocked * (square(sigma_m) + square(excess_m - taken_m)),
      outside};
}

}  // namespace

NlosFeatures nlos_features(float range_m, const Diagnostics& diagnostics) {
  const float rx_dbm = received_power_dbm(diagnostics);
  const float fp_dbm = first_path_power_dbm(diagnostics);
  const float distance_db = amplitude_db(range_m, 0.3F);
  const float amp2_db = amplitude_db(diagnostics.fp_amp2);
  return {rx_dbm,
          fp_dbm,
          rx_dbm - fp_dbm,
          distance_db,
          rx_dbm + distance_db,
          fp_dbm + distance_db,
          amplitude_db(diagnostics.fp_amp1) - amp2_db,
          amplitude_db(diagnostics.fp_amp3) - amp2_db,
          amplitude_db(diagnostics.std_noise),
          amplitude_db(diagnostics.max_noise),
          diagnostics.rxpacc,
          diagnostics.fp_index};
}

NlosFeatures scaled_features(const NlosNetwork& network, const NlosFeatures& features) {
  NlosFeatures scaled{};
  for (int at = 0; at < kNlosFeatures; ++at) {
    const NlosInput& input = network.inputs[at];
    if (std::isfinite(features[at])) {
      const float held = std::min(std::max(features[at], input.low), input.high);
      scaled[at] = (held - input.mean) * input.scale;
    }
  }
  return scaled;
}

NlosUnits hidden_units(const NlosNetwork& network, const NlosFeatures& scaled) {
  NlosUnits units = network.unit_offsets;
  for (int at = 0; at < kNlosFeatures; ++at) {
    for (int unit = 0; unit < kNlosUnits; ++unit) {
      units[unit] += scaled[at] * network.inputs[at].weights[unit];
    }
  }
  for (float& unit : units) {
    unit = unit > 0 ? unit : 0;
  }
  return units;
}

float output_of(const NlosOutput& output, const NlosUnits& units) {
  float sum = output.offset;
  for (int unit = 0; unit < kNlosUnits; ++unit) {
    sum += output.weights[unit] * units[unit];
  }
  return sum;
}

float probability_of(float log_odds) {
  return 1 / (1 + exponential(std::clamp(-log_odds, -30.0F, 30.0F)));
}

float power_gap_probability(const Diagnostics& diagnostics) {
  const float gap_db = received_power_dbm(diagnostics) - first_path_power_dbm(diagnostics);
  return std::isfinite(gap_db) ? std::clamp((gap_db - 6) / 4, 0.0F, 1.0F) : kUnset;
}

NlosVerdict judge_path(const NlosModel& model, float range_m, const Diagnostics& diagnostics) {
  switch (model.method) {
    case NlosMethod::network:
      return judge_by_network(model, range_m, diagnostics);
    case NlosMethod::power_gap:
      return judge_by_power_gap(model, diagnostics);
    default:
      return {.probability = power_gap_probability(diagnostics)};
  }
}

}  // namespace rangerig::fusion
