#pragma once

#include <cstddef>
#include <map>
#include <vector>

#include "calibration/delays/links.h"

/// A link's offset is the sum of its two delays, plus an error of its own (the tape, reflections,
/// the antennas' patterns), plus noise. Delays scatter around a shared value, unless they are
/// known.
namespace rangerig::calibration {

/// The usual spread of delays among modules of one kind. Data can widen it, but a few devices are
/// too few to narrow it.
inline constexpr double kUsualDelaySpreadM = 0.1;

/// A spread that leaves the delays to the links wherever those determine them.
inline constexpr double kLooseDelaySpreadM = 10;

struct DelayPriors {
  std::size_t devices = 0;
  std::map<std::uint32_t, Delay> known;
  double spread_m = kLooseDelaySpreadM;
  double link_sigma_m = 0;

  [[nodiscard]] double var_m2(const Link& link) const {
    return link.offset_var_m2 + link_sigma_m * link_sigma_m;
  }
};

struct DelaySolution {
  std::vector<double> delays_m;        ///< Each device's, then the shared one.
  std::vector<double> covariances_m2;  ///< Square, in that order.
  double chi_squared = 0;              ///< Of links and priors together.

  [[nodiscard]] double covariance_m2(std::size_t i, std::size_t j) const {
    return covariances_m2[i * delays_m.size() + j];
  }
  /// Between the fitted sums of two links.
  [[nodiscard]] double covariance_m2(const Link& p, const Link& q) const {
    return covariance_m2(p.a, q.a) + covariance_m2(p.a, q.b) + covariance_m2(p.b, q.a) +
           covariance_m2(p.b, q.b);
  }
  [[nodiscard]] double residual_m(const Link& link) const {
    return link.offset_m - delays_m[link.a] - delays_m[link.b];
  }
  /// The share of a link's error that shows in its residual: 0 if no other link checks it.
  [[nodiscard]] double redundancy(const Link& link, const DelayPriors& priors) const {
    return 1 - covariance_m2(link, link) / priors.var_m2(link);
  }
};

/// Least squares over the links that count.
[[nodiscard]] DelaySolution solve_delays(const std::vector<Link>& links, const DelayPriors& priors);

/// Moves `start` to the minimum under Huber's loss, which is linear beyond `sigmas`. The
/// covariances stay. Throws an InputError if it does not converge.
[[nodiscard]] DelaySolution solve_delays_robustly(const std::vector<Link>& links,
                                                  const DelayPriors& priors, double sigmas,
                                                  DelaySolution start);

}  // namespace rangerig::calibration
