#include "fusion/offline/graph.h"

#include <algorithm>
#include <limits>

namespace rangerig::fusion::offline {
namespace {

constexpr int kMostIterations = 40;
constexpr double kSmallestStepShare = 0.02;

/// Reweighting approaches its limit from one side, so a longer step gets there sooner.
constexpr double kOverRelaxation = 1.3;

void add_constants_prior(const Graph& graph, Solution& solution, Assembly& assembly) {
  const std::size_t count = graph.prior_mean.size();
  std::vector<double> pull(count);
  for (std::size_t i = 0; i < count; ++i) {
    pull[i] = graph.prior_mean[i] - solution.trajectory.constants[i];
  }
  solution.solver.add_shared(graph.prior_information, pull);
  for (std::size_t i = 0; i < count * count; ++i) {
    assembly.cost += 0.5 * pull[i / count] * graph.prior_information[i] * pull[i % count];
  }
}

void linearise(const Graph& graph, Solution& solution) {
  const Trajectory& trajectory = solution.trajectory;
  const auto to_solver = [&](const SparseRow& row, double residual, double weight) {
    solution.solver.add(row, residual, weight);
  };
  Assembly motion(to_solver);
  Assembly ranging(to_solver);
  solution.solver.begin();
  add_constants_prior(graph, solution, motion);
  auto range = graph.ranges.begin();
  for (int link = 0; link < graph.links(); ++link) {
    add_motion_factors(graph, trajectory, link, motion);
    for (int slot = 0; slot < graph.slots; ++slot) {
      add_drift_factor(graph, trajectory, link, slot, ranging);
    }
    for (; range != graph.ranges.end() && graph.link_at(trajectory, range->time_s) <= link;
         ++range) {
      SparseRow row;
      const double residual_m = range_residual_m(graph, trajectory, link, *range, row);
      ranging.weighted(row, residual_m,
                       weigh_range(graph, *range, residual_m, ranging) / range->variance_m2);
    }
    solution.solver.next();
  }
  solution.ranging_cost = ranging.cost;
  solution.cost = motion.cost + ranging.cost;
}

double track_shift_m(const Graph& graph, const std::vector<double>& step) {
  double sum_m2 = 0;
  for (int knot = 0; knot <= graph.links(); ++knot) {
    sum_m2 += Vector(&step[static_cast<std::size_t>(knot) * graph.knot_size()]).squaredNorm();
  }
  return std::sqrt(sum_m2 / (graph.links() + 1));
}

}  // namespace

int Graph::link_at(const Trajectory& trajectory, double time_s) const {
  const double place = (time_s + trajectory.constants[constant::kImuDelay]) / kLinkS;
  return place > 0 ? static_cast<int>(std::min(place, links() - 1.0)) : 0;
}

Trajectory stepped(const Graph& graph, Trajectory trajectory, const std::vector<double>& step,
                   double share) {
  const double* own = step.data();
  const auto part = [&](int at) -> Vector { return share * Vector(own + at); };
  for (Knot& knot : trajectory.knots) {
    knot.position_w_m += part(column::kPosition);
    knot.velocity_w_mps += part(column::kVelocity);
    if (graph.inertial()) {
      knot.q_wb = (knot.q_wb * rotation_by(part(column::kAttitude))).normalized();
      knot.accel_bias_mps2 += part(column::kAccelBias);
      knot.gyro_bias_radps += part(column::kGyroBias);
    }
    for (int slot = 0; slot < graph.slots; ++slot) {
      knot.drifts_m[slot] += share * own[graph.first_drift() + slot];
    }
    own += graph.knot_size();
  }
  for (double& value : trajectory.constants) {
    value += share * *own++;
  }
  return trajectory;
}

std::optional<Solution> optimise(const Graph& graph, Trajectory start, double tolerance_m) {
  Solution solution{start, ChainSolver(graph.links() + 1, graph.knot_size(),
                                       static_cast<int>(graph.prior_mean.size()))};
  Trajectory best = std::move(start);
  double best_cost = std::numeric_limits<double>::infinity();
  std::vector<double> step;
  double share = 1;
  for (int iteration = 0; iteration < kMostIterations && share > kSmallestStepShare; ++iteration) {
    linearise(graph, solution);
    if (solution.cost < best_cost) {
      step = solution.solver.solve();
      if (step.empty()) {
        return std::nullopt;
      }
      if (iteration > 0 && track_shift_m(graph, step) < tolerance_m) {
        return solution;
      }
      best = solution.trajectory;
      best_cost = solution.cost;
      share = std::min(2 * share, iteration < 2 ? 1 : kOverRelaxation);
    } else if (step.empty()) {
      return std::nullopt;
    } else {
      share /= 3;
    }
    solution.trajectory = stepped(graph, best, step, share);
  }
  solution.trajectory = std::move(best);
  linearise(graph, solution);
  return solution.solver.solve().empty() ? std::nullopt : std::optional(std::move(solution));
}

}  // namespace rangerig::fusion::offline
