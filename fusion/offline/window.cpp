#include "fusion/offline/window.h"

#include <algorithm>
#include <utility>

#include "fusion/offline/setup.h"

namespace rangerig::fusion::offline {
namespace {

constexpr double kRoughToleranceM = 0.01;
constexpr double kFineToleranceM = 0.001;

/// An IMU is not believed if it raises the ranges' mean loss by this much. Noise alone costs 0.5.
constexpr double kImuDiscreditingLoss = 0.5;

/// A range that is left with less weight is reported as gated.
constexpr double kGatedWeight = 0.03;
constexpr double kLargestLeverage = 0.9;
constexpr double kFlatAnchorsM = 0.3;

Estimate estimate_from(const Graph& graph, const AntennaPose& pose, const AnchorView& view,
                       const FrontCovariance& covariance) {
  const Options& options = graph.options;
  const Eigen::Quaternionf q_wb = Rotation(pose.R_wb).cast<float>();
  Estimate estimate{.valid = true,
                    .has_attitude = pose.has_attitude,
                    .q_wb = {q_wb.w(), q_wb.x(), q_wb.y(), q_wb.z()}};
  const std::array rows{position_row(graph, pose, 0), position_row(graph, pose, 1),
                        position_row(graph, pose, 2)};
  std::size_t entry = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const SparseRow speed = velocity_row(graph, pose, axis);
    estimate.position_w_m[axis] = static_cast<float>(pose.position_w_m[axis]);
    estimate.velocity_w_mps[axis] = static_cast<float>(pose.velocity_w_mps[axis]);
    estimate.velocity_var_w_m2ps2[axis] = static_cast<float>(covariance.between(speed, speed));
    for (int other = axis; other < 3; ++other) {
      estimate.position_cov_w_m2[entry++] =
          static_cast<float>(covariance.between(rows[axis], rows[other]) +
                             (other == axis ? squared(options.survey_sigma_m) : 0));
    }
  }
  if (std::isfinite(options.height_m)) {
    estimate.height = HeightStatus::given;
    estimate.position_w_m[2] = static_cast<float>(options.height_m);
    estimate.velocity_w_mps[2] = 0;
  } else if (view.count >= 4 && view.height_span_m >= kFlatAnchorsM &&
             estimate.position_cov_w_m2[5] < squared(options.height_sigma_m / 2)) {
    estimate.height = HeightStatus::estimated;
  }
  return estimate;
}

/// The innovation is against what all the other samples predict, so it reads like a filter's.
RangeUpdate update_from(const Graph& graph, const Solution& solution, int link,
                        const RangeFactor& range, const FrontCovariance& covariance) {
  SparseRow row;
  Assembly unused(nullptr);
  const double residual_m = range_residual_m(graph, solution.trajectory, link, range, row);
  const double weight = weigh_range(graph, range, residual_m, unused);
  const double doubt_m2 = covariance.between(row, row);
  const double others = 1 - std::min(weight * doubt_m2 / range.variance_m2, kLargestLeverage);
  const bool gated = weight < kGatedWeight;
  return {static_cast<float>(residual_m / others),
          static_cast<float>(range.variance_m2 + doubt_m2 / others),
          gated ? 0 : static_cast<float>(weight), gated ? Outcome::gated : Outcome::fused};
}

void write_answers(const Graph& graph, const Solution& solution, Window& window, Constants& found) {
  const Trajectory& trajectory = solution.trajectory;
  const auto time_of = [&](const Window::Query& query) {
    return 1e-9 * static_cast<double>(query.time_ns - window.start_ns);
  };
  std::vector<std::vector<Window::Query*>> queries(graph.links());
  for (Window::Query& query : window.queries) {
    queries[graph.link_at(trajectory, time_of(query))].push_back(&query);
  }
  auto range = graph.ranges.rbegin();
  solution.solver.covariances([&](int link, const FrontCovariance& covariance) {
    for (Window::Query* query : queries[link]) {
      query->estimate = estimate_from(graph, AntennaPose(graph, trajectory, link, time_of(*query)),
                                      graph.views[link], covariance);
    }
    for (; range != graph.ranges.rend() && graph.link_at(trajectory, range->time_s) >= link;
         ++range) {
      window.ranges[range->source].update = update_from(graph, solution, link, *range, covariance);
    }
    const int count = static_cast<int>(found.mean.size());
    for (int i = 0; link == 0 && i < count * count; ++i) {
      found.covariance[i] =
          covariance.at(2 * graph.knot_size() + i / count, 2 * graph.knot_size() + i % count);
    }
  });
  found.mean = trajectory.constants;
  found.used_imu = found.used_imu || graph.inertial();
  for (std::size_t anchor = 0; anchor < found.anchors.size(); ++anchor) {
    const std::size_t at = constant::anchor_bias(static_cast<int>(anchor));
    found.anchor_biases_m[found.anchors[anchor]] = {found.mean[at],
                                                    std::sqrt(found.covariance_at(at, at))};
  }
}

/// With the IMU, unless there is none or the ranges contradict it.
std::optional<Solution> refine(const Window& window, Graph& graph, Trajectory rough) {
  double rough_cost = 0;
  if (const std::optional<Solution> again = optimise(graph, rough, kRoughToleranceM)) {
    rough = again->trajectory;
    rough_cost = again->ranging_cost;
  }
  if (Trajectory start = rough; add_imu(window, graph, start)) {
    std::optional<Solution> solution = optimise(graph, std::move(start), kFineToleranceM);
    const double allowed = kImuDiscreditingLoss * static_cast<double>(graph.ranges.size());
    if (solution && solution->ranging_cost < rough_cost + allowed) {
      return solution;
    }
    graph.imu.clear();
  }
  return optimise(graph, std::move(rough), kFineToleranceM);
}

/// Learns the noise from the solution and solves again, in turn.
void relearn(Graph& graph, Solution& solution) {
  for (int left = static_cast<int>(graph.options.noise_rounds); left > 0; --left) {
    const NoiseLevels before = std::exchange(graph.noise, learnt_noise(graph, solution));
    std::optional<Solution> next = optimise(graph, solution.trajectory, kFineToleranceM);
    if (!next) {
      graph.noise = before;
      return;
    }
    solution = std::move(*next);
  }
}

}  // namespace

bool smooth(Window& window, const Options& options, Constants& constants) {
  Trajectory trajectory{seed_knots(window)};
  if (trajectory.knots.size() < 2) {
    return false;
  }
  Constants found = constants;
  Graph graph = range_graph(window, options, constants, found);
  if (graph.ranges.empty()) {
    return false;
  }
  graph.first_position_w_m = trajectory.knots.front().position_w_m;
  trajectory.constants = found.mean;
  if (std::optional<Solution> rough = optimise(graph, trajectory, kRoughToleranceM)) {
    trajectory = std::move(rough->trajectory);
    adapt_noise(graph, trajectory);
  }
  std::optional<Solution> solution = refine(window, graph, std::move(trajectory));
  if (!solution) {
    return false;
  }
  relearn(graph, *solution);
  write_answers(graph, *solution, window, found);
  constants = std::move(found);
  return true;
}

}  // namespace rangerig::fusion::offline
