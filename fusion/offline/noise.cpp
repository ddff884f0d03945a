#include <algorithm>

#include "fusion/offline/setup.h"

namespace rangerig::fusion::offline {
namespace {

constexpr double kMedianOfChiSquare = 0.455;
constexpr double kLeastUsualSurprise = 0.01;

/// One outlier counts as this many usual residuals at most.
constexpr double kLargestRoughness = 25;

/// However calm an anchor is, its drift keeps this share of the variance.
constexpr double kLeastDriftScale = 0.5;

/// The degrees of freedom that a level has behind it before any residual is seen.
constexpr double kStatedImuFreedom = 5;
constexpr double kStatedDriftFreedom = 20;
constexpr double kCommonDriftFreedom = 10;

/// What the residuals of one kind of factor say about its variance.
struct Evidence {
  /// A residual counts for as much as the solution was not free to absorb it.
  [[nodiscard]] Assembly collector(const FrontCovariance& covariance, double sigma) {
    return Assembly(
        [this, &covariance, sigma](const SparseRow& row, double residual, double weight) {
          squares += weight * squared(residual * sigma);
          freedom += std::max(1 - weight * covariance.between(row, row), 0.0);
        });
  }

  [[nodiscard]] double sigma_given(double prior_sigma, double prior_freedom) const {
    return std::sqrt((squares + prior_freedom * squared(prior_sigma)) / (freedom + prior_freedom));
  }

  double squares = 0;
  double freedom = 0;
};

double median_of(std::vector<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

/// The mean of what one slot was given around each link.
class LocalMean {
 public:
  explicit LocalMean(int links) : sums_(links), counts_(links) {}

  void add(int link, double value) {
    sums_[link] += value;
    ++counts_[link];
  }

  /// As a share of `usual`, which also counts as one more value.
  [[nodiscard]] std::vector<double> relative_to(double usual, double time_s) const {
    const double keep = std::exp(-kLinkS / time_s);
    std::vector<double> means = blurred(sums_, keep);
    const std::vector<double> counts = blurred(counts_, keep);
    for (std::size_t link = 0; link < means.size(); ++link) {
      means[link] = (means[link] / usual + 1) / (counts[link] + 1);
    }
    return means;
  }

 private:
  static std::vector<double> blurred(const std::vector<double>& values, double keep) {
    std::vector<double> result = values;
    for (std::size_t at = 1; at < values.size(); ++at) {
      result[at] += keep * result[at - 1];
    }
    double later = 0;
    for (std::size_t at = values.size(); at-- > 0;) {
      result[at] += later;
      later = keep * (later + values[at]);
    }
    return result;
  }

  std::vector<double> sums_;
  std::vector<double> counts_;
};

}  // namespace

double drift_keep(const Options& options, const Vector& velocity_w_mps) {
  return std::exp(-kLinkS * (1 / options.anchor_drift_time_s +
                             velocity_w_mps.norm() / options.anchor_drift_length_m));
}

void adapt_noise(Graph& graph, const Trajectory& trajectory) {
  for (int link = 0; link < graph.links(); ++link) {
    graph.drift_keeps[link] = drift_keep(graph.options, trajectory.knots[link].velocity_w_mps);
  }
  std::vector<double> surprises;
  for (const RangeFactor& range : graph.ranges) {
    SparseRow row;
    const int link = graph.link_at(trajectory, range.time_s);
    surprises.push_back(squared(range_residual_m(graph, trajectory, link, range, row)) /
                        range.variance_m2);
  }
  const double usual = std::max(median_of(surprises) / kMedianOfChiSquare, kLeastUsualSurprise);
  std::vector<LocalMean> roughness(graph.slots, LocalMean(graph.links()));
  for (std::size_t i = 0; i < surprises.size(); ++i) {
    RangeFactor& range = graph.ranges[i];
    range.variance_m2 *= std::max(usual, 1.0);
    if (range.slot != kNone) {
      const int link = graph.link_at(trajectory, range.time_s);
      roughness[range.slot].add(link, std::min(surprises[i], kLargestRoughness * usual));
    }
  }
  // Multipath that makes a range noisy also biases it, and the bias is what moves the track.
  for (int slot = 0; slot < graph.slots && graph.options.roughness_time_s > 0; ++slot) {
    const std::vector<double> shares =
        roughness[slot].relative_to(usual, graph.options.roughness_time_s);
    for (int link = 0; link < graph.links(); ++link) {
      graph.drift_scales[link][slot] = kLeastDriftScale + (1 - kLeastDriftScale) * shares[link];
    }
  }
}

NoiseLevels learnt_noise(const Graph& graph, const Solution& solution) {
  const Trajectory& trajectory = solution.trajectory;
  Evidence gyro;
  Evidence accel;
  std::vector<Evidence> drifts(graph.slots);
  solution.solver.covariances([&](int link, const FrontCovariance& covariance) {
    if (const Preintegral* imu = graph.imu_of(link)) {
      Assembly turns = gyro.collector(covariance, graph.noise.gyro_density);
      Assembly pushes = accel.collector(covariance, graph.noise.accel_density);
      add_turn(graph, *imu, trajectory.knots[link], trajectory.knots[link + 1], turns);
      add_push(graph, *imu, trajectory.knots[link], trajectory.knots[link + 1], pushes);
    }
    for (int slot = 0; slot < graph.slots; ++slot) {
      Assembly steps = drifts[slot].collector(covariance, graph.noise.drift_sigmas_m[slot]);
      add_drift_factor(graph, trajectory, link, slot, steps);
    }
  });

  const Options& stated = graph.options;
  NoiseLevels levels{gyro.sigma_given(stated.gyro_noise_density, kStatedImuFreedom),
                     accel.sigma_given(stated.accel_noise_density, kStatedImuFreedom)};
  Evidence site;
  for (const Evidence& drift : drifts) {
    site.squares += drift.squares;
    site.freedom += drift.freedom;
  }
  const double common_m = site.sigma_given(stated.anchor_drift_sigma_m, kStatedDriftFreedom);
  for (int slot = 0; slot < graph.slots; ++slot) {
    levels.drift_sigmas_m[slot] = drifts[slot].sigma_given(common_m, kCommonDriftFreedom);
  }
  return levels;
}

}  // namespace rangerig::fusion::offline
