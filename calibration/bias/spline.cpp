#include "calibration/bias/spline.h"

#include <ceres/cost_function.h>
#include <ceres/loss_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

#include <cmath>

#include "db/base/error.h"

namespace rangerig::calibration {
namespace {

// The prior's first and second derivatives, over an axis of length 1. The vendor's tables move by
// 0.2 to 0.7 m from end to end, and level off at both.
constexpr double kSplineSlopeM = 0.3;
constexpr double kSplineBendM = 1;
constexpr double kSplineKneeSigmas = 3;

/// A weighted sum of knots, less a target.
class KnotSum final : public ceres::CostFunction {
 public:
  KnotSum(std::vector<double> factors, double target)
      : factors_(std::move(factors)), target_(target) {
    set_num_residuals(1);
    mutable_parameter_block_sizes()->assign(factors_.size(), 1);
  }

  bool Evaluate(const double* const* knots, double* residual, double** jacobians) const override {
    *residual = -target_;
    for (std::size_t at = 0; at < factors_.size(); ++at) {
      *residual += factors_[at] * *knots[at];
      if (jacobians != nullptr && jacobians[at] != nullptr) {
        *jacobians[at] = factors_[at];
      }
    }
    return true;
  }

 private:
  std::vector<double> factors_;
  double target_;
};

}  // namespace

KnotValues fit_spline(const std::vector<SplinePoint>& points, double sigma_m, KnotValues start_m) {
  KnotValues& knots = start_m;
  const ceres::CauchyLoss cauchy(kSplineKneeSigmas * sigma_m);
  ceres::Problem problem;
  for (const SplinePoint& point : points) {
    const double share = point.span.share;
    problem.AddResidualBlock(new KnotSum({1 - share, share}, point.value_m),
                             new ceres::ScaledLoss(&cauchy, point.weight / (sigma_m * sigma_m),
                                                   ceres::DO_NOT_TAKE_OWNERSHIP),
                             &knots.at(point.span.index), &knots.at(point.span.index + 1));
  }
  constexpr double kSteps = fusion::kCurveKnots - 1;
  const double slope = std::sqrt(kSteps) / kSplineSlopeM;
  const double bend = kSteps * std::sqrt(kSteps) / kSplineBendM;
  for (std::size_t at = 1; at < knots.size(); ++at) {
    problem.AddResidualBlock(new KnotSum({-slope, slope}, 0), nullptr, &knots[at - 1], &knots[at]);
    if (at > 1) {
      problem.AddResidualBlock(new KnotSum({bend, -2 * bend, bend}, 0), nullptr, &knots[at - 2],
                               &knots[at - 1], &knots[at]);
    }
  }
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_NORMAL_CHOLESKY;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  if (!summary.IsSolutionUsable()) {
    throw db::InputError("no curve fits these ranges: " + summary.message);
  }
  return knots;
}

}  // namespace rangerig::calibration
