#include "calibration/survey/solver.h"

#include <Eigen/Cholesky>
#include <ceres/loss_function.h>
#include <ceres/problem.h>
#include <ceres/sized_cost_function.h>
#include <ceres/solver.h>

#include <algorithm>
#include <numeric>

namespace rangerig::calibration {
namespace {

/// Keeps the slope finite where two anchors coincide.
constexpr double kLeastDistanceM = 1e-6;

/// Priors that bound the doubt where the ranges do not, as across a line of anchors.
constexpr double kWidestPlaceSigmaM = 10;
constexpr double kWidestOffsetSigmaM = 0.3;

class PairResidual final : public ceres::SizedCostFunction<1, 2, 2, 1> {
 public:
  PairResidual(double range_m, double rise_m) : range_m_(range_m), rise_m_(rise_m) {}

  bool Evaluate(const double* const* blocks, double* residual, double** slopes) const override {
    const double dx_m = blocks[0][0] - blocks[1][0];
    const double dy_m = blocks[0][1] - blocks[1][1];
    const double distance_m =
        std::max(std::sqrt(dx_m * dx_m + dy_m * dy_m + rise_m_ * rise_m_), kLeastDistanceM);
    *residual = distance_m + blocks[2][0] - range_m_;
    if (slopes != nullptr) {
      slopes[0][0] = dx_m / distance_m;
      slopes[0][1] = dy_m / distance_m;
      slopes[1][0] = -slopes[0][0];
      slopes[1][1] = -slopes[0][1];
      if (slopes[2] != nullptr) {
        slopes[2][0] = 1;
      }
    }
    return true;
  }

 private:
  double range_m_;
  double rise_m_;
};

/// A row for each pair; columns x and y for each anchor, then the offset.
Eigen::MatrixXd pair_slopes(const AnchorNetwork& network, const Layout& layout) {
  Eigen::MatrixXd slopes =
      Eigen::MatrixXd::Zero(std::ssize(network.pairs), 2 * std::ssize(network.ids) + 1);
  Eigen::Index row = 0;
  for (const AnchorPair& pair : network.pairs) {
    const double distance_m = pair.range_m - layout.offset_m - residual_m(network, layout, pair);
    const PlanPoint along =
        (layout.places_m[pair.a] - layout.places_m[pair.b]) / std::max(distance_m, kLeastDistanceM);
    for (const auto& [anchor, slope] : {std::pair(pair.a, along), std::pair(pair.b, -along)}) {
      slopes(row, 2 * static_cast<Eigen::Index>(anchor)) = slope.real();
      slopes(row, 2 * static_cast<Eigen::Index>(anchor) + 1) = slope.imag();
    }
    slopes(row++, slopes.cols() - 1) = 1;
  }
  return slopes;
}

/// The priors, and enough information to stop the layout as a whole from shifting or turning.
Eigen::MatrixXd datum_information(const Layout& layout) {
  constexpr double kHeldPerM2 = 1e8;
  const Eigen::Index count = std::ssize(layout.places_m);
  const PlanPoint centre_m =
      std::reduce(layout.places_m.begin(), layout.places_m.end()) / static_cast<double>(count);
  Eigen::MatrixXd motions = Eigen::MatrixXd::Zero(2 * count + 1, 3);
  for (Eigen::Index index = 0; index < count; ++index) {
    const PlanPoint arm_m = layout.places_m[index] - centre_m;
    motions(2 * index, 0) = motions(2 * index + 1, 1) = 1;
    motions(2 * index, 2) = -arm_m.imag();
    motions(2 * index + 1, 2) = arm_m.real();
  }
  motions.col(2).normalize();
  Eigen::MatrixXd information = motions.lazyProduct(motions.transpose()) * kHeldPerM2;
  information.diagonal().array() += 1 / (kWidestPlaceSigmaM * kWidestPlaceSigmaM);
  information(2 * count, 2 * count) = 1 / (kWidestOffsetSigmaM * kWidestOffsetSigmaM);
  return information;
}

}  // namespace

Layout refine_layout(const AnchorNetwork& network, Layout start, Offset offset,
                     double loss_scale_m) {
  ceres::CauchyLoss loss(loss_scale_m);
  ceres::Problem::Options ownership;
  ownership.loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  ceres::Problem problem(ownership);
  std::vector<std::array<double, 2>> places_m;
  for (const PlanPoint place_m : start.places_m) {
    places_m.push_back({place_m.real(), place_m.imag()});
  }
  for (const AnchorPair& pair : network.pairs) {
    problem.AddResidualBlock(
        new PairResidual(pair.range_m, network.heights_m[pair.a] - network.heights_m[pair.b]),
        &loss, places_m[pair.a].data(), places_m[pair.b].data(), &start.offset_m);
  }
  if (offset == Offset::held) {
    problem.SetParameterBlockConstant(&start.offset_m);
  }
  ceres::Solver::Options options;
  options.logging_type = ceres::SILENT;
  options.max_num_iterations = 100;
  // Shift and turn are left free, so the damping must never vanish.
  options.max_trust_region_radius = 1e6;
  options.linear_solver_type = ceres::DENSE_NORMAL_CHOLESKY;
  if (ceres::IsSparseLinearAlgebraLibraryTypeAvailable(ceres::EIGEN_SPARSE)) {
    options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
    options.sparse_linear_algebra_library_type = ceres::EIGEN_SPARSE;
  }
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  for (std::size_t index = 0; index < places_m.size(); ++index) {
    start.places_m[index] = {places_m[index][0], places_m[index][1]};
  }
  start.cost = layout_cost(network, start);
  return start;
}

double pair_sigma_m(const AnchorNetwork& network, const Layout& layout) {
  double squares_m2 = 0;
  double spare = 2 - 2 * static_cast<double>(network.ids.size());
  for (const AnchorPair& pair : network.pairs) {
    if (const double error_m = residual_m(network, layout, pair);
        std::abs(error_m) <= kPairOutlierM) {
      squares_m2 += error_m * error_m;
      ++spare;
    }
  }
  return std::sqrt((squares_m2 + kPairErrorM * kPairErrorM) / (std::max(spare, 0.0) + 1));
}

LayoutDoubt layout_doubt(const AnchorNetwork& network, const Layout& layout) {
  const double sigma_m = pair_sigma_m(network, layout);
  Eigen::MatrixXd slopes = pair_slopes(network, layout);
  for (Eigen::Index row = 0; row < slopes.rows(); ++row) {
    const double error_m = std::abs(residual_m(network, layout, network.pairs[row]));
    slopes.row(row) /= error_m > kPairOutlierM ? error_m : sigma_m;
  }
  Eigen::MatrixXd information = datum_information(layout);
  information.noalias() += slopes.transpose() * slopes;
  const Eigen::Index last = information.rows() - 1;
  const Eigen::MatrixXd covariance =
      information.llt().solve(Eigen::MatrixXd::Identity(last + 1, last + 1));

  LayoutDoubt doubt{.offset_sigma_m = std::sqrt(covariance(last, last))};
  for (Eigen::Index x = 0; x < last; x += 2) {
    doubt.places_m2.push_back({covariance(x, x), covariance(x, x + 1), covariance(x + 1, x + 1)});
  }
  const Eigen::MatrixXd spread = slopes * covariance;
  for (Eigen::Index row = 0; row < slopes.rows(); ++row) {
    doubt.redundancy.push_back(1 - spread.row(row).dot(slopes.row(row)));
  }
  return doubt;
}

}  // namespace rangerig::calibration
