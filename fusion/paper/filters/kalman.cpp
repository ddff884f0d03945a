#include "fusion/paper/filters/kalman.h"

#include <algorithm>
#include <cmath>

#include "fusion/math/elementary.h"

namespace rangerig::fusion::paper {
namespace {

constexpr std::size_t kRangesForAFix = 3;
constexpr int kMostFixIterations = 10;
constexpr float kFixSettledM = 1e-3F;

/// The least determinant over squared trace: directions within about a degree of one line.
constexpr float kThinnestGeometry = 1e-4F;

/// JᵀWJ and JᵀWr of the ranges about one place.
struct NormalEquations {
  float xx = 0;
  float xy = 0;
  float yy = 0;
  Xy gradient;

  [[nodiscard]] float determinant() const { return xx * yy - xy * xy; }
};

NormalEquations normal_equations(std::span<const PlanarRange> epoch, Xy position_m) {
  NormalEquations normal;
  for (const PlanarRange& range : epoch) {
    const Xy away_m = position_m - range.anchor_m;
    const float distance_m = std::sqrt(dot(away_m, away_m));
    const Xy slope = (1 / std::max(distance_m, kNoDirectionM)) * away_m;
    const Xy weighted = (1 / range.var_m2) * slope;
    normal.xx += weighted.x * slope.x;
    normal.xy += weighted.x * slope.y;
    normal.yy += weighted.y * slope.y;
    normal.gradient = normal.gradient + (range.range_m - distance_m) * weighted;
  }
  return normal;
}

}  // namespace

void Kalman::start(const PlanarState& state) {
  mean_ = {state.position_m.x, state.position_m.y, state.velocity_mps.x, state.velocity_mps.y};
  cov_ = {};
  cov_[0][0] = state.position_var_m2.x;
  cov_[1][1] = state.position_var_m2.y;
  cov_[2][2] = state.velocity_var_m2ps2.x;
  cov_[3][3] = state.velocity_var_m2ps2.y;
}

void Kalman::predict(const Step& step) {
  const float t = step.dt_s;
  const Xy change_mps = t * step.accel_mps2;
  mean_ = {mean_[0] + t * (mean_[2] + 0.5F * change_mps.x),
           mean_[1] + t * (mean_[3] + 0.5F * change_mps.y), mean_[2] + change_mps.x,
           mean_[3] + change_mps.y};

  // F P Fᵀ + G σa² Gᵀ by 2 × 2 blocks, with G = (t²/2, t). Mirrored terms round alike.
  const std::array<Row, 4> p = cov_;
  for (int i = 0; i < 2; ++i) {
    for (int j = 0; j < 2; ++j) {
      const float noise = i == j ? step.accel_var_m2ps4 * t * t : 0;
      const float velocity = p[i + 2][j + 2];
      cov_[i][j] = p[i][j] + t * ((p[i][j + 2] + p[i + 2][j]) + t * (velocity + 0.25F * noise));
      cov_[i][j + 2] = cov_[j + 2][i] = p[i][j + 2] + t * (velocity + 0.5F * noise);
      cov_[i + 2][j + 2] = velocity + noise;
    }
  }
}

PlanarState Kalman::state() const {
  return {position_m(),
          {mean_[2], mean_[3]},
          {cov_[0][0], cov_[1][1]},
          {cov_[2][2], cov_[3][3]},
          cov_[0][1]};
}

void Kalman::measure(Xy slope, Xy origin_m, float value, float var) {
  Row cross{};  // P Hᵀ
  for (int i = 0; i < 4; ++i) {
    cross[i] = cov_[0][i] * slope.x + cov_[1][i] * slope.y;
  }
  const float inverse_var = 1 / (dot(slope, {cross[0], cross[1]}) + var);
  const float pull = (value - dot(slope, position_m() - origin_m)) * inverse_var;
  for (int i = 0; i < 4; ++i) {
    mean_[i] += cross[i] * pull;
  }
  for (int i = 0; i < 4; ++i) {
    for (int j = 0; j < 4; ++j) {
      cov_[i][j] -= (cross[i] * cross[j]) * inverse_var;
    }
  }
}

void DeadReckoning::update(std::span<const PlanarRange> /*epoch*/) {}

void LooseKalman::update(std::span<const PlanarRange> epoch) {
  if (epoch.size() < kRangesForAFix) {
    return;
  }
  Xy fix_m = position_m();  // Only where Gauss-Newton begins.
  for (int iteration = 0; iteration < kMostFixIterations; ++iteration) {
    const NormalEquations n = normal_equations(epoch, fix_m);
    if (!(n.determinant() > kThinnestGeometry * square(n.xx + n.yy))) {
      return;
    }
    const Xy move_m = (1 / n.determinant()) * Xy{n.yy * n.gradient.x - n.xy * n.gradient.y,
                                                 n.xx * n.gradient.y - n.xy * n.gradient.x};
    fix_m = fix_m + move_m;
    if (dot(move_m, move_m) < square(kFixSettledM)) {
      // JᵀWJ = L D Lᵀ splits the fix into two independent measurements.
      measure({1, n.xy / n.xx}, fix_m, 0, 1 / n.xx);
      measure({0, 1}, fix_m, 0, n.xx / n.determinant());
      return;
    }
  }
}

void ExtendedKalman::update(std::span<const PlanarRange> epoch) {
  // One range after another about the same point equals the update by all at once.
  const Xy predicted_m = position_m();
  for (const PlanarRange& range : epoch) {
    const Xy away_m = predicted_m - range.anchor_m;
    const float distance_m = std::sqrt(dot(away_m, away_m));
    if (distance_m > kNoDirectionM) {
      measure((1 / distance_m) * away_m, predicted_m, range.range_m - distance_m, range.var_m2);
    }
  }
}

}  // namespace rangerig::fusion::paper
