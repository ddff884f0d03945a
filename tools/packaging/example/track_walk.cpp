// Tracks a made-up walk around a circle from noisy ranges, and prints the error.
#include <rangerig/fusion/registry.h>

#include <cmath>
#include <cstdio>
#include <random>
#include <vector>

namespace fusion = rangerig::fusion;

int main() {
  const fusion::EstimatorInfo& info = *fusion::find_estimator("range-ekf");
  std::vector<float> values;
  for (const fusion::Parameter& parameter : info.parameters) {
    values.push_back(parameter.name == "height" ? 1.2F : parameter.default_value);
  }
  // The estimator allocates nothing. It lives in this storage, which firmware would make static.
  std::vector<std::max_align_t> storage(info.size_bytes / sizeof(std::max_align_t) + 1);
  fusion::Estimator& estimator = *info.construct(storage.data(), values);

  const std::vector<fusion::Float3> anchors_m{{0, 0, 0.5}, {8, 0, 2.5}, {8, 6, 0.5}, {0, 6, 2.5}};
  std::mt19937 random(1);
  std::normal_distribution<float> noise_m(0, 0.1F);
  double squares_m2 = 0;
  int scored = 0;
  for (int step = 0; step < 1200; ++step) {  // 30 s, with the anchors taking turns.
    const std::int64_t time_ns = step * 25'000'000LL;
    const float angle_rad = 0.0125F * static_cast<float>(step);
    const fusion::Float3 truth_m{4 + 2 * std::cos(angle_rad), 3 + 2 * std::sin(angle_rad), 1.2F};
    const auto id = static_cast<std::uint16_t>(step % anchors_m.size());
    const fusion::Float3& anchor_m = anchors_m[id];
    const float distance_m =
        std::hypot(truth_m[0] - anchor_m[0], truth_m[1] - anchor_m[1], truth_m[2] - anchor_m[2]);

    estimator.add_range({.time_ns = time_ns,
                         .anchor_id = id,
                         .anchor_w_m = anchor_m,
                         .range_m = distance_m + noise_m(random)});
    if (const fusion::Estimate estimate = estimator.estimate_at(time_ns); estimate.valid) {
      const fusion::Float3& at_m = estimate.position_w_m;
      squares_m2 += std::pow(at_m[0] - truth_m[0], 2) + std::pow(at_m[1] - truth_m[1], 2);
      ++scored;
    }
  }
  std::printf("%d estimates, horizontal RMSE %.3f m\n", scored, std::sqrt(squares_m2 / scored));
}
