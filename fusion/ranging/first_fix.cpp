#include "fusion/ranging/first_fix.h"

#include <algorithm>
#include <cmath>

#include "fusion/math/elementary.h"

namespace rangerig::fusion {
namespace {

/// Position, then the shared offset.
using Unknowns = Eigen::Vector4f;

constexpr std::size_t kMostSeedPairs = 6;
constexpr int kIterations = 8;
constexpr float kSettledM = 0.01F;
constexpr float kShortestBaselineM = 0.2F;

/// A second set of seeds lies this far down, for anchors on a high ceiling.
constexpr float kCeilingSigmas = 5;

/// Lost signal paths lengthen a range and never shorten it, so short ones have the thinner tail.
constexpr float kLongTail = 2;
constexpr float kShortTail = 4;

/// No range costs more than this, or a wild one would drag the fix along its tail.
constexpr float kLargestCost = 8;

/// Small enough to lose to any real difference in fit, large enough to beat rounding.
constexpr float kNearnessCost = 0.05F;

struct Loss {
  float cost;
  float weight_pm2;
};

/// Student's t, cut off.
Loss loss_of(float residual_m, float sigma_m) {
  const float tail = residual_m > 0 ? kLongTail : kShortTail;
  const float growth = 1 + square(residual_m / sigma_m) / tail;
  const float cost = 0.5F * (tail + 1) * logarithm(growth);
  if (cost > kLargestCost) {
    return {kLargestCost, 0};
  }
  return {cost, (tail + 1) / (tail * growth * square(sigma_m))};
}

/// Heavy-tailed too: a high ceiling or an uncalibrated radio lies many sigmas out.
Loss prior_loss(float error_m, float sigma_m) {
  const float var_m2 = square(std::max(sigma_m, 1e-3F));
  const float growth = 1 + 0.5F * square(error_m) / var_m2;
  return {logarithm(growth), 1 / (growth * var_m2)};
}

float misfit_of(const Unknowns& x, std::span<const Sighting> sightings, const FixPrior& prior) {
  float sum = prior_loss(x.z() - prior.height_m, prior.height_sigma_m).cost +
              prior_loss(x.w(), prior.offset_sigma_m).cost +
              kNearnessCost * logarithm(1 + (x.head<2>() - prior.near_w_m).norm());
  for (const Sighting& sighting : sightings) {
    const float distance_m = (x.head<3>() - sighting.anchor_w_m).norm();
    sum += loss_of(sighting.range_m - distance_m - x.w(), sighting.sigma_m).cost;
  }
  return sum;
}

/// Gaussian elimination, which needs no pivoting on a positive definite matrix.
Unknowns solve(Eigen::Matrix4f matrix, Unknowns right) {
  for (int pivot = 0; pivot < 4; ++pivot) {
    for (int row = 0; row < 4; ++row) {
      if (row != pivot) {
        const float factor = matrix(row, pivot) / matrix(pivot, pivot);
        matrix.row(row) -= factor * matrix.row(pivot);
        right[row] -= factor * right[pivot];
      }
    }
  }
  return right.cwiseQuotient(matrix.diagonal());
}

/// Reweighted Gauss-Newton, damped so that a direction which no range sees stays where it is.
Unknowns refine(Unknowns x, std::span<const Sighting> sightings, const FixPrior& prior,
                float damping_pm2) {
  for (int iteration = 0; iteration < kIterations; ++iteration) {
    const float rise_m = x.z() - prior.height_m;
    const float height_weight = prior_loss(rise_m, prior.height_sigma_m).weight_pm2;
    const float offset_weight = prior_loss(x.w(), prior.offset_sigma_m).weight_pm2;
    Eigen::Matrix4f normal =
        Unknowns(damping_pm2, damping_pm2, 4 * damping_pm2 + height_weight, offset_weight)
            .asDiagonal();
    Unknowns gradient(0, 0, -height_weight * rise_m, -offset_weight * x.w());
    for (const Sighting& sighting : sightings) {
      const Vec3 away_m = x.head<3>() - sighting.anchor_w_m;
      const float distance_m = std::max(away_m.norm(), 1e-3F);
      const float residual_m = sighting.range_m - distance_m - x.w();
      const Unknowns slope(away_m.x() / distance_m, away_m.y() / distance_m,
                           away_m.z() / distance_m, 1);
      const Unknowns weighted = slope * loss_of(residual_m, sighting.sigma_m).weight_pm2;
      normal += weighted.lazyProduct(slope.transpose());
      gradient += weighted * residual_m;
    }
    const Unknowns step = solve(normal, gradient);
    x += step;
    if (step.squaredNorm() < square(kSettledM)) {
      break;
    }
  }
  return x;
}

/// Where two ranges meet at a given height, on one side (±1) of their anchors; or come nearest.
Unknowns crossing(const Sighting& a, const Sighting& b, float height_m, float side) {
  const auto radius_m2 = [&](const Sighting& sighting) {
    return std::max(square(sighting.range_m) - square(height_m - sighting.anchor_w_m.z()), 0.0F);
  };
  const Vec2 baseline_m = (b.anchor_w_m - a.anchor_w_m).head<2>();
  const float length_m = baseline_m.norm();
  const Vec2 along = baseline_m / length_m;
  const float reach_m = std::sqrt(radius_m2(a));
  const float along_m = std::clamp(
      (radius_m2(a) - radius_m2(b) + square(length_m)) / (2 * length_m), -reach_m, reach_m);
  const float across_m = side * std::sqrt(std::max(radius_m2(a) - square(along_m), 0.01F));
  const Vec2 place_m =
      a.anchor_w_m.head<2>() + along_m * along + across_m * Vec2(-along.y(), along.x());
  return {place_m.x(), place_m.y(), height_m, 0};
}

/// The next sighting round the list whose anchor is apart in plan; null if there is none.
const Sighting* partner_of(std::span<const Sighting> sightings, std::size_t index) {
  for (std::size_t step = 1; step < sightings.size(); ++step) {
    const Sighting& other = sightings[(index + step) % sightings.size()];
    if ((other.anchor_w_m - sightings[index].anchor_w_m).head<2>().norm() > kShortestBaselineM) {
      return &other;
    }
  }
  return nullptr;
}

}  // namespace

Fix find_fix(std::span<const Sighting> sightings, const FixPrior& prior) {
  Fix best;
  const auto consider = [&](const Unknowns& seed) {
    const Unknowns x = refine(seed, sightings, prior, 0.25F);
    const float misfit = misfit_of(x, sightings, prior);
    if (x.allFinite() && (!best.found || misfit < best.misfit)) {
      best = {true, x.head<3>(), x.w(), misfit};
    }
  };
  const std::size_t pairs = std::min(sightings.size(), kMostSeedPairs);
  for (std::size_t pair = 0; pair < pairs; ++pair) {
    const std::size_t index = pair * sightings.size() / pairs;
    if (const Sighting* partner = partner_of(sightings, index)) {
      for (const float sigmas : {0.0F, -kCeilingSigmas}) {
        const float height_m = prior.height_m + sigmas * prior.height_sigma_m;
        consider(crossing(sightings[index], *partner, height_m, 1));
        consider(crossing(sightings[index], *partner, height_m, -1));
      }
    }
  }
  // The anchors' plane is a ridge between two mirror images: try from both sides of it.
  if (best.found) {
    const Vec3 place_m = best.position_w_m;
    for (const float sigmas : {-1.5F, 1.5F}) {
      consider({place_m.x(), place_m.y(), prior.height_m + sigmas * prior.height_sigma_m, 0});
    }
  }
  return best;
}

Fix fix_at(const Vec3& position_w_m, std::span<const Sighting> sightings, const FixPrior& prior) {
  constexpr float kHeldPm2 = 1e6F;  // Only the offset is left free.
  const Unknowns seed(position_w_m.x(), position_w_m.y(), position_w_m.z(), 0);
  const Unknowns x = refine(seed, sightings, prior, kHeldPm2);
  return {true, position_w_m, x.w(), misfit_of(x, sightings, prior)};
}

}  // namespace rangerig::fusion
