#include "calibration/nlos/labels.h"

#include <algorithm>
#include <cmath>

#include "calibration/bias/bias.h"
#include "calibration/bias/ranks.h"

namespace rangerig::calibration {
namespace {

constexpr double kBlockedSigmas = 2.5;
constexpr double kLeastLabelSigmaM = 0.05;  ///< Clear links differ by this much among themselves.
constexpr std::size_t kFewestClearErrors = 10;

// No path is this much shorter or longer than the straight line: the exchange was corrupt.
constexpr double kShortestExcessM = -3;
constexpr double kLongestExcessM = 20;

/// The scatter comes from the short side alone, which blockage does not reach.
void find_lowest_cluster(std::vector<double>& errors_m, PathLabels& labels) {
  labels.clear_bias_m = quantile_of(errors_m, 0.2);
  for (int round = 0; round < 10; ++round) {
    std::vector<double> shortfalls_m;
    for (const double error_m : errors_m) {
      if (error_m <= labels.clear_bias_m) {
        shortfalls_m.push_back(labels.clear_bias_m - error_m);
      }
    }
    labels.clear_sigma_m = std::max(1.4826 * quantile_of(shortfalls_m, 0.5), kLeastRangeSigmaM);
    const double limit_m =
        labels.clear_bias_m + 2 * std::max(labels.clear_sigma_m, kLeastLabelSigmaM);
    std::vector<double> cluster_m = errors_m;
    std::erase_if(cluster_m, [&](double error_m) { return error_m > limit_m; });
    labels.clear_bias_m = quantile_of(cluster_m, 0.5);
  }
}

void describe_clear_errors(std::vector<double>& errors_m, PathLabels& labels) {
  labels.clear_bias_m = quantile_of(errors_m, 0.5);
  for (double& error_m : errors_m) {
    error_m = std::abs(error_m - labels.clear_bias_m);
  }
  labels.clear_sigma_m = std::max(quantile_of(errors_m, 0.683), kLeastRangeSigmaM);
}

}  // namespace

PathLabels label_paths(const Dataset& dataset, const Model& base) {
  Model earlier = base;
  earlier.correction.nlos = {};
  const Corrector correct(earlier, dataset.devices);
  PathLabels labels;
  std::vector<double> clear_m;
  std::vector<double> unlabelled_m;
  for (const Observation& row : dataset.rows) {
    const float range_m = correct(row).range_m;
    const double error_m = range_m - row.true_m;
    labels.of_row.push_back({row.nlos < 0 ? db::kAbsent : row.nlos, error_m, range_m});
    if (std::abs(error_m) < kLargestOffsetM && row.nlos <= 0) {
      (row.nlos == 0 ? clear_m : unlabelled_m).push_back(error_m);
    }
  }
  if (clear_m.size() >= kFewestClearErrors) {
    describe_clear_errors(clear_m, labels);
  } else if (unlabelled_m.size() >= kFewestClearErrors) {
    find_lowest_cluster(unlabelled_m, labels);
  }
  const double sigma_m = std::fmax(labels.clear_sigma_m, kLeastLabelSigmaM);
  for (PathLabel& label : labels.of_row) {
    label.excess_m -= labels.clear_bias_m;
    if (!(label.excess_m > kShortestExcessM && label.excess_m < kLongestExcessM)) {
      label.excess_m = db::kAbsent;
    } else if (!db::present(label.blocked)) {
      label.blocked = std::clamp(label.excess_m / sigma_m - kBlockedSigmas + 0.5, 0.0, 1.0);
    }
  }
  return labels;
}

}  // namespace rangerig::calibration
