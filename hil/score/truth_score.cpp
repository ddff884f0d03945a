#include "hil/score/truth_score.h"

#include <algorithm>
#include <cmath>

namespace rangerig::hil {
namespace {

/// The mean velocity over one step of the grid, centred on `time_ns`.
db::Vector3 differenced_velocity(Sampler<db::TruthSample>& truth, std::int64_t time_ns) {
  const std::optional<Motion> before = truth.at(time_ns - Grid::kStepNs / 2);
  const std::optional<Motion> after = truth.at(time_ns + Grid::kStepNs / 2);
  db::Vector3 velocity_mps{db::kAbsent, db::kAbsent, db::kAbsent};
  for (std::size_t axis = 0; axis < 3 && before && after; ++axis) {
    velocity_mps[axis] =
        (after->position_m[axis] - before->position_m[axis]) / db::to_seconds(Grid::kStepNs);
  }
  return velocity_mps;
}

template <class Sizes>
void add_error(const db::Vector3& estimate, const db::Vector3& truth, Sizes& horizontal,
               Sizes& spatial) {
  if (db::present(truth[0]) && db::present(truth[1])) {
    const double in_plan = std::hypot(estimate[0] - truth[0], estimate[1] - truth[1]);
    horizontal.add(in_plan);
    if (db::present(truth[2])) {
      spatial.add(std::hypot(in_plan, estimate[2] - truth[2]));
    }
  }
}

/// An ellipse with no area holds nothing.
bool ellipse_holds(const std::array<double, 6>& cov_m2, double dx_m, double dy_m) {
  const double determinant_m4 = cov_m2[0] * cov_m2[3] - cov_m2[1] * cov_m2[1];
  return determinant_m4 > 0 &&
         cov_m2[3] * dx_m * dx_m - 2 * cov_m2[1] * dx_m * dy_m + cov_m2[0] * dy_m * dy_m <=
             kChiSquare95 * determinant_m4;
}

}  // namespace

void Errors::add(double size) {
  moments.add(size);
  quantiles.add(size);
}

TruthScore score_against_truth(const db::RunResult& run, const Grid& grid) {
  const db::Recording recording = run.recording();
  const std::int64_t gap_ns = longest_truth_gap_ns(recording);
  Sampler truth(recording.truth(), gap_ns);
  Sampler neighbours(recording.truth(), gap_ns);
  Sampler estimates(run.estimates(), kLongestEstimateGapNs);
  TruthScore score{
      .recovery = {faults_from_json(run.setup().faults_json), recording.sensor_extent().first_ns}};
  grid.sweep(truth, [&](std::int64_t time_ns, Motion real) {
    ++score.instants;
    const std::optional<Motion> estimate = estimates.at(time_ns);
    score.recovery.add(time_ns, estimate ? std::hypot(estimate->position_m[0] - real.position_m[0],
                                                      estimate->position_m[1] - real.position_m[1])
                                         : db::kAbsent);
    if (!estimate) {
      return;
    }
    if (!db::present(real.velocity_mps[0])) {
      real.velocity_mps = differenced_velocity(neighbours, time_ns);
      score.velocity_differenced = true;
    }
    const bool inside = ellipse_holds(estimates.latest().position_cov_m2,
                                      estimate->position_m[0] - real.position_m[0],
                                      estimate->position_m[1] - real.position_m[1]);
    score.inside_ellipse.add(inside ? 1 : 0);
    add_error(estimate->position_m, real.position_m, score.horizontal_m, score.spatial_m);
    add_error(estimate->velocity_mps, real.velocity_mps, score.horizontal_mps, score.spatial_mps);
  });
  return score;
}

}  // namespace rangerig::hil
