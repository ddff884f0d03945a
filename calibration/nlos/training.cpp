#include "calibration/nlos/training.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include "fusion/math/elementary.h"

namespace rangerig::calibration {
namespace {

using fusion::kNlosFeatures;
using fusion::kNlosUnits;
using fusion::NlosNetwork;
using fusion::NlosOutput;
using fusion::NlosUnits;

constexpr int kTrainingSteps = 3000;
constexpr int kTrainingBatch = 128;
constexpr float kFirstLearningRate = 0.02F;
constexpr float kExcessKneeM = 0.1F;     ///< Of Huber's loss; small, so that it finds a median.
constexpr float kSigmaLossShare = 0.3F;  ///< The class and the excess have first call on the units.

/// One weight, with its gradient and Adam's running means of that and of its square.
struct Trainee {
  float* value = nullptr;
  const float* gradient = nullptr;
  float decay = 0;
  float mean = 0;
  float mean_square = 0;
};

std::vector<Trainee> trainees_of(NlosNetwork& network, const NlosNetwork& gradient, float decay) {
  std::vector<Trainee> trainees;
  const auto add = [&](NlosUnits& values, const NlosUnits& gradients, float pull) {
    for (int unit = 0; unit < kNlosUnits; ++unit) {
      trainees.push_back({&values[unit], &gradients[unit], pull});
    }
  };
  for (int at = 0; at < kNlosFeatures; ++at) {
    add(network.inputs[at].weights, gradient.inputs[at].weights, decay);
  }
  add(network.unit_offsets, gradient.unit_offsets, 0);
  for (const auto output :
       {&NlosNetwork::log_odds, &NlosNetwork::excess_m, &NlosNetwork::log_sigma}) {
    add((network.*output).weights, (gradient.*output).weights, decay);
    trainees.push_back({&(network.*output).offset, &(gradient.*output).offset});
  }
  return trainees;
}

/// The two outputs that may have nothing to learn from start without weights.
void scatter_weights(std::mt19937& random, NlosNetwork& network) {
  const auto draw = [&] { return 0.55F * (static_cast<float>(random() >> 8U) * 0x1p-23F - 1); };
  for (fusion::NlosInput& input : network.inputs) {
    if (input.scale != 0) {
      std::ranges::generate(input.weights, draw);
    }
  }
  std::ranges::generate(network.unit_offsets, draw);
  std::ranges::generate(network.log_odds.weights, draw);
}

/// The loss is the cross-entropy of the class and, as far as the path is blocked, Huber's loss of
/// the excess and the Laplace likelihood of its scatter.
void add_gradient(const NlosNetwork& network, const PathExample& example, NlosNetwork& gradient) {
  const NlosUnits units = fusion::hidden_units(network, example.scaled);
  NlosUnits back{};
  const auto pass_back = [&](NlosOutput NlosNetwork::*output, float slope) {
    (gradient.*output).offset += slope;
    for (int unit = 0; unit < kNlosUnits; ++unit) {
      (gradient.*output).weights[unit] += slope * units[unit];
      back[unit] += slope * (network.*output).weights[unit];
    }
  };
  pass_back(&NlosNetwork::log_odds,
            fusion::probability_of(output_of(network.log_odds, units)) - example.blocked);
  if (example.blocked > 0 && std::isfinite(example.excess_m)) {
    const float miss_m = output_of(network.excess_m, units) - example.excess_m;
    const float sigmas = std::max(std::abs(miss_m), kExcessKneeM / 2) *
                         fusion::exponential(-output_of(network.log_sigma, units));
    pass_back(&NlosNetwork::excess_m,
              example.blocked * std::clamp(miss_m / kExcessKneeM, -1.0F, 1.0F));
    pass_back(&NlosNetwork::log_sigma,
              example.blocked * kSigmaLossShare *
                  std::max(1 - std::numbers::sqrt2_v<float> * sigmas, -10.0F));
  }
  for (int unit = 0; unit < kNlosUnits; ++unit) {
    back[unit] = units[unit] > 0 ? back[unit] : 0;
    gradient.unit_offsets[unit] += back[unit];
  }
  for (int at = 0; at < kNlosFeatures; ++at) {
    const float feature = example.scaled[at];
    for (int unit = 0; unit < kNlosUnits; ++unit) {
      gradient.inputs[at].weights[unit] += feature * back[unit];
    }
  }
}

/// Idle weights decay for ever, and arithmetic on subnormal numbers is many times slower.
float flushed(float value) { return std::abs(value) < 1e-12F ? 0 : value; }

}  // namespace

void train_network(const std::vector<PathExample>& examples, float decay, NlosNetwork& network) {
  std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same data, the same model.
  scatter_weights(random, network);
  NlosNetwork gradient;
  std::vector<Trainee> trainees = trainees_of(network, gradient, decay);
  float unfilled = 1;  // Of the mean squares, which start at zero.
  for (int step = 0; step < kTrainingSteps; ++step) {
    gradient = {};
    for (int drawn = 0; drawn < kTrainingBatch; ++drawn) {
      add_gradient(network, examples[random() % examples.size()], gradient);
    }
    unfilled *= 0.99F;
    const float rate = kFirstLearningRate * (1 - static_cast<float>(step) / kTrainingSteps);
    for (Trainee& weight : trainees) {
      const float slope = *weight.gradient / kTrainingBatch + weight.decay * *weight.value;
      weight.mean = flushed(0.9F * weight.mean + 0.1F * slope);
      weight.mean_square = 0.99F * weight.mean_square + 0.01F * slope * slope;
      const float size = std::sqrt(weight.mean_square / (1 - unfilled)) + 1e-8F;
      *weight.value = flushed(*weight.value - rate * weight.mean / size);
    }
  }
}

}  // namespace rangerig::calibration
