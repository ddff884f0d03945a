#include "hil/score/blame.h"

#include <Eigen/Cholesky>
#include <Eigen/LU>

#include <algorithm>
#include <cmath>
#include <utility>

#include "db/base/statistics.h"

namespace rangerig::hil {
namespace {

/// The unknowns that all snapshots share.
constexpr int kOffset = 0;
constexpr int kScale = 1;
constexpr int kElevation = 2;
constexpr int kRise = 3;
constexpr int kBias = 4;
constexpr int kShift = 5;
constexpr int kUnknowns = kShift + 3;

using Shared = Eigen::Matrix<double, kUnknowns, 1>;
using SharedSquare = Eigen::Matrix<double, kUnknowns, kUnknowns>;
using Coupling = Eigen::Matrix<double, 3, kUnknowns>;
using Eigen::Matrix3d;
using Eigen::Vector3d;

constexpr double kTailDegrees = 4;  // Of a Student-t.
constexpr double kTrackDoubtM = 1;
constexpr double kHeightDoubtM = 0.3;
constexpr double kSteadyHeightDoubtM = 0.04;
constexpr int kFitSteps = 10;

/// The inverse variances of the shared unknowns' priors.
Shared shared_prior(bool height_given) {
  Shared sigma;
  sigma << 0.3, 0.01, 0.2, height_given ? kSteadyHeightDoubtM : 1, 2, 2, 2, 0.5;
  return sigma.cwiseAbs2().cwiseInverse();
}

/// Gauss-Newton with reweighting. Each snapshot's move is eliminated, so a step is linear in them.
class BlameFit {
 public:
  BlameFit(std::span<const Snapshot> snapshots, const Premises& premises,
           std::optional<Suspicion> suspicion)
      : snapshots_(snapshots),
        premises_(premises),
        suspicion_(suspicion),
        moves_(snapshots.size()) {
    for (const Snapshot& snapshot : snapshots) {
      mean_height_m_ += snapshot.position_m[2] / static_cast<double>(snapshots.size());
    }
  }

  /// Gives the state that it started from. A first step `doubts` the suspect, whose ranges would
  /// otherwise hold the positions where the estimator left them.
  Blame step(bool doubts) {
    const Shared prior = shared_prior(!snapshots_.empty() && snapshots_.front().height_given);
    Sums sums{.doubts = doubts};
    for (std::size_t at = 0; at < snapshots_.size(); ++at) {
      add(snapshots_[at], moves_[at], sums);
    }
    const Blame blame{suspicion_.value_or(Suspicion{}),
                      premises_.weight * sums.cost + 0.5 * prior.dot(shared_.cwiseAbs2()),
                      premises_.weight * sums.premise_cost,
                      shared_[kBias],
                      {shared_[kShift], shared_[kShift + 1], shared_[kShift + 2]},
                      sums.effect_m.rms()};
    SharedSquare normal = premises_.weight * sums.normal;
    normal.diagonal() += prior;
    const Shared change =
        normal.llt().solve(premises_.weight * sums.pull - prior.cwiseProduct(shared_));
    shared_ += change;
    for (Move& move : moves_) {
      move.by_m += move.alone_m - move.by_shared * change;
    }
    return blame;
  }

 private:
  struct Move {
    Vector3d by_m = Vector3d::Zero();     ///< From the estimate.
    Vector3d alone_m = Vector3d::Zero();  ///< Its next step, if the shared unknowns stood still.
    Coupling by_shared = Coupling::Zero();
  };
  struct Sums {
    bool doubts;
    SharedSquare normal = SharedSquare::Zero();
    Shared pull = Shared::Zero();
    double cost = 0;
    double premise_cost = 0;
    db::Moments effect_m;
  };
  struct Row {
    double residual_m;
    Vector3d direction;
    Shared slope;
  };

  Row row_of(const Sighting& sighting, const Vector3d& position_m, bool suspect, Sums& sums) const {
    const Vector3d stated_m = position_m - Vector3d(sighting.far_end_m.data());
    const Vector3d away_m = suspect ? Vector3d(stated_m - shared_.tail<3>()) : stated_m;
    const double distance_m = away_m.norm();
    Row row{0, away_m / std::max(distance_m, 0.1), Shared::Zero()};
    row.slope[kOffset] = 1;
    row.slope[kScale] = distance_m;
    row.slope[kElevation] = row.direction.z() * row.direction.z();
    row.slope[kBias] = suspect && !suspicion_->misplaced ? 1 : 0;
    row.residual_m = sighting.range_m - distance_m - row.slope.dot(shared_);
    row.slope[kRise] = row.direction.z();
    if (suspect) {
      sums.effect_m.add(distance_m - stated_m.norm() + shared_[kBias]);
      if (suspicion_->misplaced) {
        row.slope.tail<3>() = -row.direction;
      }
    }
    return row;
  }

  void add(const Snapshot& snapshot, Move& move, Sums& sums) const {
    const Vector3d prior =
        Vector3d(
            kTrackDoubtM, kTrackDoubtM,
            snapshot.height_given || premises_.steady_height ? kSteadyHeightDoubtM : kHeightDoubtM)
            .cwiseAbs2()
            .cwiseInverse();
    const auto [x_m, y_m, z_m] = snapshot.position_m;
    const Vector3d position_m =
        Vector3d(x_m, y_m, shared_[kRise] + (premises_.steady_height ? mean_height_m_ : z_m)) +
        move.by_m;
    Matrix3d normal = prior.asDiagonal();
    Vector3d pull = -prior.cwiseProduct(move.by_m);
    Coupling coupling = Coupling::Zero();
    sums.cost += 0.5 * prior.dot(move.by_m.cwiseAbs2());
    const double knee_m2 = kTailDegrees * premises_.noise_m * premises_.noise_m;
    for (const Sighting& sighting : snapshot.sightings) {
      const bool suspect = suspicion_ && suspicion_->device == sighting.device;
      const Row row = row_of(sighting, position_m, suspect, sums);
      const double square_m2 = row.residual_m * row.residual_m;
      const double trust =
          (suspect && sums.doubts ? 0.1 : 1) * (kTailDegrees + 1) / (knee_m2 + square_m2);
      sums.cost += 0.5 * (kTailDegrees + 1) * std::log1p(square_m2 / knee_m2);
      normal += trust * row.direction * row.direction.transpose();
      pull += trust * row.residual_m * row.direction;
      coupling += trust * row.direction * row.slope.transpose();
      sums.normal += trust * row.slope * row.slope.transpose();
      sums.pull += trust * row.residual_m * row.slope;
    }
    sums.premise_cost +=
        0.5 * std::log(normal.determinant() / prior.prod()) +
        static_cast<double>(snapshot.sightings.size()) * std::log(premises_.noise_m);
    const Matrix3d inverse = normal.inverse();
    move.alone_m = inverse * pull;
    move.by_shared = inverse * coupling;
    sums.normal -= coupling.transpose().lazyProduct(move.by_shared);
    sums.pull -= coupling.transpose() * move.alone_m;
  }

  std::span<const Snapshot> snapshots_;
  Premises premises_;
  std::optional<Suspicion> suspicion_;
  double mean_height_m_ = 0;
  Shared shared_ = Shared::Zero();
  std::vector<Move> moves_;
};

}  // namespace

Blame fit_blame(std::span<const Snapshot> snapshots, const Premises& premises,
                std::optional<Suspicion> suspicion) {
  constexpr double kSettledCost = 0.02;
  BlameFit fit(snapshots, premises, suspicion);
  Blame blame = fit.step(true);
  for (int step = 1; step < kFitSteps; ++step) {
    const double before = std::exchange(blame, fit.step(false)).cost;
    if (step > 1 && std::abs(before - blame.cost) < kSettledCost) {
      break;
    }
  }
  return blame;
}

}  // namespace rangerig::hil
