#include "calibration/imu/rest.h"

#include <algorithm>
#include <cmath>

namespace rangerig::calibration {
namespace {

/// For the gyroscope in rad/s, and the accelerometer in m/s^2: more than a MEMS part at rest
/// shows of scatter, of drift from its usual mean, and of bias.
constexpr std::array<double, 2> kMostRestScatter{0.06, 0.5};
constexpr std::array<double, 2> kMostRestDrift{0.01, 0.1};
constexpr double kMostRestRateRadps = 0.35;

/// A knock multiplies the usual scatter by this, and adds at least a tenth of the drift's limit.
constexpr double kKnockRatio = 2.5;

}  // namespace

void RestWatch::add(double time_s, const ImuAxes& sample) {
  if (moments_[0].count() > 0 && std::floor(time_s) > std::floor(current_.from_s)) {
    for (std::size_t axis = 0; axis < sample.size(); ++axis) {
      current_.mean[axis] = moments_[axis].mean();
      current_.scatter[axis / 3] = std::hypot(current_.scatter[axis / 3], moments_[axis].sigma());
    }
    seconds_.push_back(current_);
    moments_ = {};
  }
  if (moments_[0].count() == 0) {
    current_ = {.from_s = time_s};
  }
  current_.to_s = time_s;
  for (std::size_t axis = 0; axis < sample.size(); ++axis) {
    moments_[axis].add(sample[axis]);
  }
}

RestWatch::Second RestWatch::usual_second() const {
  const auto median = [&](auto figure) {
    db::Quantiles values(16);
    for (const Second& second : seconds_) {
      values.add(figure(second));
    }
    return values.median();
  };
  Second usual;
  for (std::size_t axis = 0; axis < usual.mean.size(); ++axis) {
    usual.mean[axis] = median([&](const Second& second) { return second.mean[axis]; });
  }
  for (std::size_t sensor = 0; sensor < usual.scatter.size(); ++sensor) {
    usual.scatter[sensor] = median([&](const Second& second) { return second.scatter[sensor]; });
  }
  return usual;
}

bool RestWatch::moved(const Second& second, const Second& usual) {
  for (std::size_t axis = 0; axis < usual.mean.size(); ++axis) {
    const std::size_t sensor = axis / 3;
    const double knock = kKnockRatio * usual.scatter[sensor] + kMostRestDrift[sensor] / 10;
    if (second.scatter[sensor] > std::min(knock, kMostRestScatter[sensor]) ||
        std::abs(second.mean[axis] - usual.mean[axis]) >
            kMostRestDrift[sensor] + usual.scatter[sensor]) {
      return true;
    }
  }
  return std::hypot(second.mean[0], second.mean[1], second.mean[2]) > kMostRestRateRadps;
}

Rest RestWatch::verdict() const {
  const Second usual = usual_second();
  Rest rest{.seconds = seconds_.size()};
  double since_s = db::kAbsent;
  for (const Second& second : seconds_) {
    if (moved(second, usual)) {
      ++rest.moving_seconds;
      rest.first_motion_s = std::fmin(rest.first_motion_s, second.from_s);
      since_s = db::kAbsent;
      continue;
    }
    since_s = std::fmin(since_s, second.from_s);
    if (second.to_s - since_s > rest.still_to_s - rest.still_from_s) {
      rest.still_from_s = since_s;
      rest.still_to_s = second.to_s;
    }
  }
  return rest;
}

}  // namespace rangerig::calibration
