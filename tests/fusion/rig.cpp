#include "tests/fusion/rig.h"

#include <algorithm>
#include <stdexcept>

namespace rangerig::fusion {
namespace {

std::int64_t nanoseconds(double seconds) { return std::llround(seconds * 1e9); }

Point noise(Random& random, double sigma) {
  Point point;
  for (double& value : point) {
    value = sigma * random.normal();
  }
  return point;
}

}  // namespace

Rig::Rig(std::string_view name, const Overrides& overrides, std::uint32_t seed) : random(seed) {
  const EstimatorInfo& info = *find_estimator(name);
  std::vector<float> values;
  std::size_t overridden = 0;
  for (const Parameter& parameter : info.parameters) {
    const bool given = overrides.contains(parameter.name);
    values.push_back(given ? overrides.at(parameter.name) : parameter.default_value);
    overridden += given ? 1 : 0;
  }
  if (overridden != overrides.size()) {
    throw std::invalid_argument("the test sets a parameter that the estimator lacks");
  }
  storage_.resize(info.size_bytes / sizeof(std::max_align_t) + 1);
  estimator_ = info.construct(storage_.data(), values);
  place_anchors({{0, 0, 0.3}, {10, 0, 2.6}, {10, 8, 0.3}, {0, 8, 2.6}, {5, -1, 0.2}, {4, 9, 2.8}});
}

Rig::Stretch Rig::run(double duration_s) {
  constexpr std::int64_t kGridNs = 50'000'000;
  Stretch stretch;
  int count = 0;
  const std::int64_t end_ns = now_ns_ + nanoseconds(duration_s);
  for (std::int64_t grid_ns = now_ns_ + kGridNs; grid_ns <= end_ns; grid_ns += kGridNs) {
    while ((now_ns_ = std::min(next_imu_ns_, next_range_ns_)) <= grid_ns) {
      if (now_ns_ == next_imu_ns_) {
        feed_imu();
      } else {
        feed_range(stretch);
      }
    }
    now_ns_ = grid_ns;
    const Estimate now = estimate();
    if (!now.valid) {
      ++stretch.invalid_estimates;
      continue;
    }
    expect_sane(now);
    const Point error = error_m();
    const Point velocity_error = to_point(now.velocity_w_mps) - walk.antenna_velocity_mps(time_s());
    ++count;
    stretch.worst_m = std::max(stretch.worst_m, error.head<2>().norm());
    stretch.rmse_m += error.head<2>().squaredNorm();
    stretch.height_rmse_m += error.z() * error.z();
    stretch.velocity_rmse_mps += velocity_error.head<2>().squaredNorm();
  }
  // With no valid estimate these are NaN, which meets no limit.
  for (double* sum : {&stretch.rmse_m, &stretch.height_rmse_m, &stretch.velocity_rmse_mps}) {
    *sum = std::sqrt(*sum / count);
  }
  return stretch;
}

void Rig::skip(double duration_s) {
  now_ns_ += nanoseconds(duration_s);
  next_imu_ns_ = now_ns_;
  next_range_ns_ = now_ns_;
}

void Rig::feed_imu() {
  next_imu_ns_ += nanoseconds(1 / imu_rate_hz);
  const double t = time_s() - imu_delay_s;
  const Point rate = walk.rate_b_radps(t) + gyro_bias_radps +
                     noise(random, gyro_noise_density * std::sqrt(imu_rate_hz));
  const Point force = walk.force_b_mps2(t) + accel_bias_mps2 +
                      noise(random, accel_noise_density * std::sqrt(imu_rate_hz));
  if (imu_on) {
    estimator_->add_imu({clock_ns(), to_float3(rate), to_float3(force)});
  }
}

void Rig::feed_range(Stretch& stretch) {
  next_range_ns_ += nanoseconds(1 / (range_rate_hz * static_cast<double>(anchors.size())));
  const std::size_t index = turn_++ % anchors.size();
  const Anchor& anchor = anchors[index];
  const Point anchor_m = anchor.position_m + anchor.velocity_mps * time_s();
  const double range_m = (walk.antenna_m(time_s()) - anchor_m).norm() + anchor.bias_m +
                         range_sigma_m * random.normal();
  RangeSample sample{.time_ns = clock_ns(),
                     .anchor_id = static_cast<std::uint16_t>(index),
                     .anchor_w_m = to_float3(anchor_m),
                     .range_m = static_cast<float>(range_m)};
  if (anchor.heard) {
    alter_range(sample);
    ++stretch.outcomes[estimator_->add_range(sample).outcome];
  }
}

void Rig::hear_all(bool heard) {
  for (Anchor& anchor : anchors) {
    anchor.heard = heard;
  }
}

void Rig::place_anchors(const std::vector<Point>& positions_m) {
  anchors.clear();
  for (const Point& position_m : positions_m) {
    anchors.push_back({position_m});
  }
}

Point Rig::error_m() const { return to_point(estimate().position_w_m) - walk.antenna_m(time_s()); }

double Rig::sigma_m() const {
  const auto cov = estimate().position_cov_w_m2;
  return std::sqrt(cov[0] + cov[3]);
}

double Rig::attitude_error_rad() const {
  const auto [w, x, y, z] = estimate().q_wb;
  return Eigen::Quaterniond(w, x, y, z).angularDistance(walk.q_wb(time_s()));
}

void expect_sane(const Estimate& estimate) {
  const auto [xx, xy, xz, yy, yz, zz] = estimate.position_cov_w_m2;
  const auto [w, x, y, z] = estimate.q_wb;
  ASSERT_TRUE(to_vec(estimate.position_w_m).allFinite());
  ASSERT_TRUE(to_vec(estimate.velocity_w_mps).allFinite());
  ASSERT_TRUE(std::isfinite(xx + xy + xz + yy + yz + zz));
  ASSERT_TRUE(xx > 0 && yy > 0 && zz > 0 && xy * xy <= 1.001F * xx * yy);
  ASSERT_TRUE((to_vec(estimate.velocity_var_w_m2ps2).array() > 0).all());
  ASSERT_NEAR(w * w + x * x + y * y + z * z, 1, 1e-4);
}

INSTANTIATE_TEST_SUITE_P(Fusion, EitherEstimator, testing::Values("eskf", "range-ekf"),
                         [](const auto& test) { return test.index == 0 ? "Eskf" : "RangeEkf"; });

}  // namespace rangerig::fusion
