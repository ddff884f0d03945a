#include "hil/score/bound.h"

#include <Eigen/Core>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "db/base/text.h"
#include "hil/run/site.h"
#include "hil/score/grid.h"

namespace rangerig::hil {
namespace {

constexpr std::int64_t kLongestBoundTruthGapNs = db::kSecondNs;

/// Of det(JᵀJ) to its squared trace. Below this, the directions are one line but for rounding.
constexpr double kCollinearBelow = 1e-10;

/// Gathers ranges into epochs, and sums the bounds' variances over them.
class BoundSums {
 public:
  BoundSums(double range_sigma_m, double accel_sigma_mps2)
      : range_var_m2_(range_sigma_m * range_sigma_m), accel_sigma_mps2_(accel_sigma_mps2) {}

  /// `slope` is that of the range by the horizontal position.
  void add(std::int64_t time_ns, db::DeviceNumber far_end, const Eigen::Vector2d& slope) {
    const bool round_is_over = std::ranges::count(far_ends_, far_end) > 0;
    if (round_is_over) {
      close_epoch();
    }
    epoch_ns_ = far_ends_.empty() ? time_ns : epoch_ns_;
    far_ends_.push_back(far_end);
    slopes_.push_back(slope);
  }

  Bounds finish() {
    close_epoch();
    const auto root_mean = [](double sum, std::int64_t count) {
      return count > 0 ? std::sqrt(sum / static_cast<double>(count)) : db::kAbsent;
    };
    return {root_mean(epoch_sum_m2_, epochs_with_fix_), root_mean(position_sum_m2_, epochs_),
            root_mean(velocity_sum_m2ps2_, epochs_), epochs_, epochs_with_fix_};
  }

 private:
  void predict(double dt_s) {
    Eigen::Matrix4d transition = Eigen::Matrix4d::Identity();
    transition.topRightCorner<2, 2>().diagonal().setConstant(dt_s);
    cov_ = transition * cov_ * transition.transpose();
    for (int axis = 0; axis < 2; ++axis) {
      Eigen::Vector4d push = Eigen::Vector4d::Zero();
      push[axis] = accel_sigma_mps2_ * dt_s * dt_s / 2;
      push[axis + 2] = accel_sigma_mps2_ * dt_s;
      cov_ += push * push.transpose();
    }
  }

  void close_epoch() {
    if (far_ends_.empty()) {
      return;
    }
    predict(epochs_ > 0 ? db::to_seconds(epoch_ns_ - previous_ns_) : 0);
    previous_ns_ = epoch_ns_;
    Eigen::Matrix2d normal = Eigen::Matrix2d::Zero();
    for (const Eigen::Vector2d& slope : slopes_) {
      normal += slope * slope.transpose();
      // The covariance form of the information recursion, which allows a start with no doubt.
      const Eigen::Vector4d cross = cov_.leftCols<2>() * slope;
      if (const double variance = slope.dot(cross.head<2>()) + range_var_m2_; variance > 0) {
        cov_ -= cross * cross.transpose() / variance;
      }
    }
    const double determinant = normal(0, 0) * normal(1, 1) - normal(0, 1) * normal(1, 0);
    if (determinant > kCollinearBelow * normal.trace() * normal.trace()) {
      epoch_sum_m2_ += range_var_m2_ * normal.trace() / determinant;
      ++epochs_with_fix_;
    }
    position_sum_m2_ += std::max(cov_(0, 0) + cov_(1, 1), 0.0);
    velocity_sum_m2ps2_ += std::max(cov_(2, 2) + cov_(3, 3), 0.0);
    ++epochs_;
    far_ends_.clear();
    slopes_.clear();
  }

  double range_var_m2_;
  double accel_sigma_mps2_;
  Eigen::Matrix4d cov_ = Eigen::Matrix4d::Zero();  ///< x, y, vx, vy.
  std::int64_t previous_ns_ = 0;
  std::int64_t epoch_ns_ = 0;
  std::vector<db::DeviceNumber> far_ends_;
  std::vector<Eigen::Vector2d> slopes_;
  double epoch_sum_m2_ = 0;
  double position_sum_m2_ = 0;
  double velocity_sum_m2ps2_ = 0;
  std::int64_t epochs_ = 0;
  std::int64_t epochs_with_fix_ = 0;
};

/// A truth without a height is taken to be level with the far end. At no distance there is no
/// slope.
Eigen::Vector2d horizontal_slope(const db::Vector3& tag_m, const db::Vector3& origin_m,
                                 const fusion::Float3& far_end_w_m) {
  Eigen::Vector3d away_m;
  for (int axis = 0; axis < 3; ++axis) {
    away_m[axis] = db::present(tag_m[axis]) ? tag_m[axis] - origin_m[axis] - far_end_w_m[axis] : 0;
  }
  return away_m.normalized().head<2>();
}

std::optional<db::DeviceNumber> device_of_bound(const db::Recording& recording,
                                                const std::optional<std::string>& tag) {
  if (!tag) {
    return std::nullopt;
  }
  const std::vector<std::string>& ids = recording.devices();
  const auto found = std::ranges::find(ids, *tag);
  if (found == ids.end()) {
    throw db::InputError(
        fmt::format("there is no device {}. {}", db::in_quotes(*tag), db::suggestion(*tag, ids)));
  }
  return static_cast<db::DeviceNumber>(found - ids.begin());
}

}  // namespace

Bounds cramer_rao_bounds(const db::Recording& recording, double range_sigma_m,
                         double accel_sigma_mps2, const std::optional<std::string>& tag) {
  if (!(range_sigma_m >= 0 && accel_sigma_mps2 >= 0)) {
    throw db::InputError("the bounds need a range noise and an acceleration noise of 0 or more.");
  }
  std::optional<db::DeviceNumber> tracked = device_of_bound(recording, tag);
  db::Cursor<db::PeerPosition> peers = recording.peers();
  Site site(recording.devices(), recording.anchors(), peers.peek());
  Sampler<db::TruthSample> truth(recording.truth(), kLongestBoundTruthGapNs);
  BoundSums sums(range_sigma_m, accel_sigma_mps2);
  for (const db::Range& range : recording.ranges()) {
    if (range.time_ns == db::kNoTime) {
      break;
    }
    for (; peers.time_ns() <= range.time_ns; peers.advance()) {
      site.add(*peers.peek());
    }
    fusion::RangeSample sample{.time_ns = range.time_ns};
    if (!tracked) {
      const bool reversed = site.locate(range.tag, sample) && !site.locate(range.anchor, sample);
      tracked = reversed ? range.anchor : range.tag;
    }
    const db::DeviceNumber far_end = range.tag == *tracked ? range.anchor : range.tag;
    const std::optional<Motion> motion = truth.at(range.time_ns);
    if ((range.tag == *tracked || range.anchor == *tracked) && motion &&
        site.locate(far_end, sample)) {
      sums.add(range.time_ns, far_end,
               horizontal_slope(motion->position_m, site.origin_m(), sample.anchor_w_m));
    }
  }
  const Bounds bounds = sums.finish();
  if (bounds.epochs == 0) {
    throw db::InputError(fmt::format(
        "{} has no bounds: they need a truth, and ranges at its times to far ends with positions.",
        db::in_quotes(recording.entry().name)));
  }
  return bounds;
}

}  // namespace rangerig::hil
