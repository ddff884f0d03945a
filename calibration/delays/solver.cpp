#include "calibration/delays/solver.h"

#include <Eigen/Cholesky>
#include <ceres/cost_function.h>
#include <ceres/loss_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

#include <algorithm>

namespace rangerig::calibration {
namespace {

/// One measurement or prior: a sum of unknowns, each times 1 or -1, should have a value.
struct DelayEquation {
  std::vector<std::pair<std::uint32_t, double>> terms;
  double value_m = 0;
  double sigma_m = 0;
  bool measured = false;
};

std::vector<DelayEquation> delay_equations(const std::vector<Link>& links,
                                           const DelayPriors& priors) {
  constexpr double kExactM = 1e-5;
  constexpr double kAnySharedDelayM = 1e3;
  const auto shared = static_cast<std::uint32_t>(priors.devices);
  std::vector<DelayEquation> equations{{{{shared, 1}}, 0, kAnySharedDelayM}};
  for (std::uint32_t device = 0; device < shared; ++device) {
    if (const auto known = priors.known.find(device); known != priors.known.end()) {
      equations.push_back(
          {{{device, 1}}, known->second.delay_m, std::fmax(known->second.sigma_m, kExactM)});
    } else {
      equations.push_back({{{device, 1}, {shared, -1}}, 0, priors.spread_m});
    }
  }
  for (const Link& link : links) {
    if (link.counts()) {
      equations.push_back(
          {{{link.a, 1}, {link.b, 1}}, link.offset_m, std::sqrt(priors.var_m2(link)), true});
    }
  }
  return equations;
}

class DelayCost final : public ceres::CostFunction {
 public:
  explicit DelayCost(const DelayEquation& equation) : equation_(&equation) {
    set_num_residuals(1);
    mutable_parameter_block_sizes()->assign(equation.terms.size(), 1);
  }

  bool Evaluate(double const* const* delays_m, double* residual,
                double** jacobians) const override {
    *residual = -equation_->value_m / equation_->sigma_m;
    for (std::size_t at = 0; at < equation_->terms.size(); ++at) {
      const double slope = equation_->terms[at].second / equation_->sigma_m;
      *residual += slope * *delays_m[at];
      if (jacobians != nullptr && jacobians[at] != nullptr) {
        *jacobians[at] = slope;
      }
    }
    return true;
  }

 private:
  const DelayEquation* equation_;
};

}  // namespace

DelaySolution solve_delays(const std::vector<Link>& links, const DelayPriors& priors) {
  const std::vector<DelayEquation> equations = delay_equations(links, priors);
  const auto size = static_cast<Eigen::Index>(priors.devices + 1);
  Eigen::MatrixXd normal = Eigen::MatrixXd::Zero(size, size);
  Eigen::MatrixXd sides = Eigen::MatrixXd::Identity(size, size + 1);
  for (const DelayEquation& equation : equations) {
    const double weight = 1 / (equation.sigma_m * equation.sigma_m);
    for (const auto& [row, row_sign] : equation.terms) {
      sides(row, size) += weight * row_sign * equation.value_m;
      for (const auto& [column, column_sign] : equation.terms) {
        normal(row, column) += weight * row_sign * column_sign;
      }
    }
  }
  normal.ldlt().solveInPlace(sides);
  const double* last_column = sides.data() + size * size;
  DelaySolution solution{{last_column, last_column + size},
                         {last_column - size * size, last_column}};
  for (const DelayEquation& equation : equations) {
    double misfit_m = equation.value_m;
    for (const auto& [unknown, sign] : equation.terms) {
      misfit_m -= sign * solution.delays_m[unknown];
    }
    solution.chi_squared += std::pow(misfit_m / equation.sigma_m, 2);
  }
  return solution;
}

DelaySolution solve_delays_robustly(const std::vector<Link>& links, const DelayPriors& priors,
                                    double sigmas, DelaySolution start) {
  const std::vector<DelayEquation> equations = delay_equations(links, priors);
  ceres::Problem problem;
  for (const DelayEquation& equation : equations) {
    std::vector<double*> unknowns;
    unknowns.reserve(equation.terms.size());
    for (const auto& [unknown, sign] : equation.terms) {
      unknowns.push_back(&start.delays_m[unknown]);
    }
    problem.AddResidualBlock(new DelayCost(equation),
                             equation.measured ? new ceres::HuberLoss(sigmas) : nullptr, unknowns);
  }
  ceres::Solver::Options options;
  options.max_num_iterations = 1000;
  options.function_tolerance = 1e-5;
  options.initial_trust_region_radius = 1e12;  // The equations are linear.
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  if (summary.termination_type != ceres::CONVERGENCE) {
    throw db::InputError(
        "the fit of the delays does not converge, as the links contradict each other. Check the "
        "true distances and the ids.");
  }
  return start;
}

}  // namespace rangerig::calibration
