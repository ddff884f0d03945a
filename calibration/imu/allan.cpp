#include "calibration/imu/allan.h"

#include <cmath>

namespace rangerig::calibration {
namespace {

constexpr std::int64_t kRingSize = 2048;
constexpr std::int64_t kLongestStride = 100'000;
constexpr std::int64_t kFewestClusters = 9;
constexpr std::array<std::int64_t, 10> kDecadeSteps{130, 160, 200, 250, 320,
                                                    400, 500, 640, 800, 1000};

}  // namespace

AllanAccumulator::AllanAccumulator() {
  for (std::int64_t stride = 1; stride <= kLongestStride; stride *= 10) {
    Level level{stride, std::vector<ImuAxes>(kRingSize), {}};
    for (std::int64_t divisor = stride == 1 ? 100 : 1; divisor >= 1; divisor /= 10) {
      for (const std::int64_t step : kDecadeSteps) {
        if (level.clusters.empty() || step / divisor > level.clusters.back().strides) {
          level.clusters.push_back({step / divisor});
        }
      }
    }
    levels_.push_back(std::move(level));
  }
}

void AllanAccumulator::add(const ImuAxes& sample) {
  first_ = count_++ == 0 ? sample : first_;
  for (std::size_t axis = 0; axis < sum_.size(); ++axis) {
    sum_[axis] += sample[axis] - first_[axis];
  }
  for (Level& level : levels_) {
    if (count_ % level.stride != 0) {
      break;
    }
    const std::int64_t now = count_ / level.stride;
    level.sums[now % kRingSize] = sum_;
    for (Cluster& cluster : level.clusters) {
      if (now < 2 * cluster.strides) {
        break;
      }
      const ImuAxes& middle = level.sums[(now - cluster.strides) % kRingSize];
      const ImuAxes& start = level.sums[(now - 2 * cluster.strides) % kRingSize];
      for (std::size_t axis = 0; axis < sum_.size(); ++axis) {
        const double change = sum_[axis] - 2 * middle[axis] + start[axis];
        cluster.squares[axis] += change * change;
      }
    }
  }
}

std::vector<AllanPoint> AllanAccumulator::curve(double period_s) const {
  std::vector<AllanPoint> points;
  for (const Level& level : levels_) {
    for (const Cluster& cluster : level.clusters) {
      if (cluster.strides * level.stride * kFewestClusters > count_) {
        return points;
      }
      const auto samples = static_cast<double>(cluster.strides * level.stride);
      const std::int64_t terms = count_ / level.stride - 2 * cluster.strides + 1;
      AllanPoint point{
          .tau_s = samples * period_s,
          .relative_error = 1 / std::sqrt(2 * (static_cast<double>(count_) / samples - 1))};
      for (std::size_t axis = 0; axis < sum_.size(); ++axis) {
        point.deviation[axis] =
            std::sqrt(cluster.squares[axis] / (2 * static_cast<double>(terms))) / samples;
      }
      points.push_back(point);
    }
  }
  return points;
}

}  // namespace rangerig::calibration
