#include "calibration/nlos/nlos.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "calibration/bias/bias.h"
#include "calibration/bias/ranks.h"
#include "calibration/nlos/labels.h"
#include "calibration/nlos/training.h"
#include "db/base/error.h"
#include "db/base/statistics.h"

namespace rangerig::calibration {
namespace {

using fusion::kNlosFeatures;
using fusion::NlosFeatures;
using fusion::NlosMethod;
using fusion::NlosNetwork;

// Where no true distance says otherwise: the estimators' own default, and a wall or a body.
constexpr double kUsualClearSigmaM = 0.06;
constexpr double kUsualBlockedSigmaM = 0.5;

constexpr std::int64_t kFewestOfAClass = 20;
constexpr double kFeatureEndShare = 0.001;
constexpr double kGrossPathErrorM = 20;

/// Leaves out a feature that over a tenth of the rows lack, or that hardly varies.
void scale_input(const std::vector<NlosFeatures>& features, int at, fusion::NlosInput& input) {
  std::vector<double> values;
  for (const NlosFeatures& row : features) {
    if (std::abs(row[at]) < kLargestFeature) {
      values.push_back(row[at]);
    }
  }
  if (10 * values.size() < 9 * features.size() ||
      !(quantile_of(values, 0.95) - quantile_of(values, 0.05) > 0.01)) {
    return;
  }
  input.low = static_cast<float>(quantile_of(values, kFeatureEndShare));
  input.high = static_cast<float>(quantile_of(values, 1 - kFeatureEndShare));
  db::Moments moments;
  for (const double value : values) {
    moments.add(std::clamp<double>(value, input.low, input.high));
  }
  input.mean = static_cast<float>(moments.mean());
  input.scale = static_cast<float>(1 / moments.sigma());
}

void scale_inputs(const std::vector<NlosFeatures>& features, NlosNetwork& network) {
  const NlosFeatures of_range_alone = fusion::nlos_features(1, {});
  bool diagnosed = false;
  for (int at = 0; at < kNlosFeatures; ++at) {
    scale_input(features, at, network.inputs[at]);
    diagnosed = diagnosed || (network.inputs[at].scale != 0 && std::isnan(of_range_alone[at]));
  }
  if (!diagnosed) {
    throw db::InputError(
        "these ranges come with no diagnostic that varies, so nothing tells a blocked path from a "
        "clear one. Record or import rx_power and fp_power, or any of fp_amp1..3, rxpacc, cir_pwr, "
        "std_noise, max_noise and fp_index.");
  }
}

void require_both_classes(const std::vector<PathExample>& examples) {
  const std::int64_t blocked = std::ranges::count_if(
      examples, [](const PathExample& example) { return example.blocked > 0.5F; });
  const std::int64_t clear = std::ssize(examples) - blocked;
  if (std::min(clear, blocked) < kFewestOfAClass) {
    throw db::InputError(
        fmt::format("training needs at least {} ranges over clear paths and as many over blocked "
                    "ones, and there "
                    "are {} and {}. Record both kinds, or use --rule, which needs no training.",
                    kFewestOfAClass, clear, blocked));
  }
}

/// Starts the outputs at the blocked ranges' median and scatter, and returns their RMS excess.
double start_outputs(const std::vector<PathExample>& examples, NlosNetwork& network) {
  std::vector<double> excesses_m;
  db::Moments moments;
  for (const PathExample& example : examples) {
    if (example.blocked > 0.5F && std::isfinite(example.excess_m)) {
      excesses_m.push_back(example.excess_m);
      moments.add(example.excess_m);
    }
  }
  if (excesses_m.empty()) {
    network.log_sigma.offset = static_cast<float>(std::log(kUsualBlockedSigmaM));
    return kUsualBlockedSigmaM;
  }
  network.excess_m.offset = static_cast<float>(quantile_of(excesses_m, 0.5));
  network.log_sigma.offset = static_cast<float>(std::log(moments.sigma() + kLeastRangeSigmaM));
  return moments.rms();
}

void train_on_paths(const Dataset& dataset, const PathLabels& labels, fusion::NlosModel& nlos) {
  std::vector<NlosFeatures> features;
  std::vector<PathExample> examples;
  std::set<std::array<double, 4>> places;
  for (std::size_t at = 0; at < dataset.rows.size(); ++at) {
    const Observation& row = dataset.rows[at];
    const PathLabel& label = labels.of_row[at];
    if (!db::present(label.blocked) || !std::isfinite(label.range_m)) {
      continue;
    }
    features.push_back(fusion::nlos_features(label.range_m - nlos.clear_bias_m, row.diagnostics));
    examples.push_back({{}, static_cast<float>(label.blocked), static_cast<float>(label.excess_m)});
    places.insert({1.0 * row.recording, 1.0 * std::min(row.tag, row.anchor),
                   1.0 * std::max(row.tag, row.anchor),
                   std::round(2 * (db::present(row.true_m) ? row.true_m : label.range_m))});
  }
  scale_inputs(features, nlos.network);
  require_both_classes(examples);
  for (std::size_t at = 0; at < examples.size(); ++at) {
    examples[at].scaled = scaled_features(nlos.network, features[at]);
  }
  nlos.blocked_sigma_m = static_cast<float>(start_outputs(examples, nlos.network));

  // Ranges from one place tell little more than one does, so it is the places that earn freedom.
  const float decay = std::clamp(0.5F / static_cast<float>(places.size()), 1e-4F, 0.03F);
  train_network(examples, decay, nlos.network);
  nlos.method = NlosMethod::network;
}

void require_power_gap(const Dataset& dataset) {
  if (std::ranges::none_of(dataset.rows, [](const Observation& row) {
        return std::isfinite(fusion::power_gap_probability(row.diagnostics));
      })) {
    throw db::InputError(
        "the power-gap rule needs both rx_power and fp_power, which these ranges lack. To train on "
        "other diagnostics, give an nlos column or true distances, and leave out --rule.");
  }
}

class ClassTally {
 public:
  void add(double before_m, double after_m, double var_m2) {
    if (std::abs(after_m) < kGrossPathErrorM) {
      before_m_.add(std::abs(before_m));
      after_m_.add(std::abs(after_m));
      within_.add(after_m * after_m <= 4 * var_m2 ? 1 : 0);
    }
  }

  [[nodiscard]] ClassErrors errors() const {
    return {after_m_.count(), before_m_.mean(), after_m_.mean(), within_.mean()};
  }

 private:
  db::Moments before_m_;
  db::Moments after_m_;
  db::Moments within_;
};

}  // namespace

Model fit_nlos(const Dataset& dataset, const Model& base, const NlosOptions& options) {
  const PathLabels labels = label_paths(dataset, base);
  Model model = base;
  fusion::NlosModel& nlos = model.correction.nlos = {};
  nlos.clear_sigma_m = static_cast<float>(db::present(labels.clear_sigma_m)
                                              ? std::min(labels.clear_sigma_m, kGrossPathErrorM)
                                              : kUsualClearSigmaM);
  const bool teachable = std::ranges::any_of(dataset.rows, [](const Observation& row) {
    return row.nlos >= 0 || db::present(row.true_m);
  });
  if (options.rule || !teachable) {
    require_power_gap(dataset);
    nlos.method = NlosMethod::power_gap;
    nlos.blocked_sigma_m = kUsualBlockedSigmaM;
    return model;
  }
  if (std::ranges::none_of(labels.of_row,
                           [](const PathLabel& label) { return db::present(label.blocked); })) {
    throw db::InputError(
        "these ranges are too few, or too far from their true distances, to tell which were "
        "blocked. Check the units of both, and give the antenna delays with --base.");
  }
  nlos.clear_bias_m = static_cast<float>(labels.clear_bias_m);
  train_on_paths(dataset, labels, nlos);
  return model;
}

void Confusion::add(bool blocked, bool taken_for_blocked) {
  if (blocked) {
    ++(taken_for_blocked ? blocked_as_blocked : blocked_as_clear);
  } else {
    ++(taken_for_blocked ? clear_as_blocked : clear_as_clear);
  }
}

std::int64_t Confusion::rows() const {
  return clear_as_clear + clear_as_blocked + blocked_as_clear + blocked_as_blocked;
}

double Confusion::share_right() const {
  return rows() > 0 ? static_cast<double>(clear_as_clear + blocked_as_blocked) /
                          static_cast<double>(rows())
                    : db::kAbsent;
}

NlosAssessment assess_nlos(const Dataset& dataset, const Folds& folds, const Model& base,
                           const NlosOptions& options) {
  const PathLabels labels = label_paths(dataset, base);
  const Corrector correct_before(base, dataset.devices);
  NlosAssessment result;
  ClassTally clear;
  ClassTally blocked;
  const auto inspect = [&](const Observation& row, const fusion::Corrected& corrected) {
    result.outside_rows += corrected.outside_training ? 1 : 0;
    const double label = labels.of_row[&row - dataset.rows.data()].blocked;
    if (!db::present(label)) {
      return;
    }
    if (std::isfinite(corrected.nlos_probability)) {
      result.model.add(label > 0.5, corrected.nlos_probability > 0.5F);
    }
    if (const float by_gap = fusion::power_gap_probability(row.diagnostics);
        std::isfinite(by_gap)) {
      result.power_gap.add(label > 0.5, by_gap > 0);
    }
    (label > 0.5 ? blocked : clear)
        .add(correct_before(row).range_m - row.true_m, corrected.range_m - row.true_m,
             corrected.range_var_m2);
  };
  // A blocked path can really be metres long, and that is the error which this stage is for.
  result.held_out = hold_out(
      dataset, folds, base,
      [&](const Dataset& training) { return fit_nlos(training, base, options); }, inspect,
      Gross::counted);
  result.clear = clear.errors();
  result.blocked = blocked.errors();
  return result;
}

}  // namespace rangerig::calibration
