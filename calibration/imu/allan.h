#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace rangerig::calibration {

/// gx, gy, gz in rad/s, then ax, ay, az in m/s^2.
using ImuAxes = std::array<double, 6>;

struct AllanPoint {
  double tau_s = 0;
  ImuAxes deviation{};
  double relative_error = 0;  ///< One sigma, from the number of separate clusters.
};

/// The overlapping Allan deviation of evenly spaced samples, at ten cluster sizes a decade, in
/// under a megabyte whatever their number. Clusters of up to 1000 samples start at every sample;
/// longer ones overlap by at least 99 %.
class AllanAccumulator {
 public:
  AllanAccumulator();

  void add(const ImuAxes& sample);

  [[nodiscard]] std::int64_t count() const { return count_; }

  /// Up to the cluster that fits nine times, beyond which the error passes 25 %.
  [[nodiscard]] std::vector<AllanPoint> curve(double period_s) const;

 private:
  struct Cluster {
    std::int64_t strides = 0;
    ImuAxes squares{};
  };

  /// The running sums at every `stride`th sample, and the clusters that are worked out from them.
  struct Level {
    std::int64_t stride = 1;
    std::vector<ImuAxes> sums;
    std::vector<Cluster> clusters;
  };

  std::vector<Level> levels_;
  ImuAxes first_{};  ///< Taken off every sample, so that gravity does not swamp the sums.
  ImuAxes sum_{};
  std::int64_t count_ = 0;
};

}  // namespace rangerig::calibration
