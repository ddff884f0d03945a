#pragma once

#include <cstdint>
#include <vector>

namespace rangerig::daq {

/// Maps a device's clock, or its sample count times the nominal period, to the host's clock.
///
/// Data arrives late and in batches, but never early. So the map is the straight line that runs
/// closest beneath all arrivals of the last 10 to 20 seconds. What remains in a stamp is the
/// shortest delay of the link, which no fit can see. Wraps are the caller's to undo.
class ClockFit {
 public:
  /// `rate_tolerance` is the most by which the device's rate may be off, such as 0.03.
  explicit ClockFit(double rate_tolerance) : rate_tolerance_(rate_tolerance) {}

  /// What the device did at `device_ns` had arrived by `arrival_ns`. A device time that falls
  /// restarts the fit.
  void add(std::int64_t device_ns, std::int64_t arrival_ns);

  /// Needs one `add` since the last restart. For a device time in the fit, never later than its
  /// arrival. Each `add` may move the line a little, so stamps in a row need not rise.
  [[nodiscard]] std::int64_t to_host_ns(std::int64_t device_ns) const;

  /// The device's clock has jumped. Its rate is taken to hold until it can be measured anew.
  void restart();

  [[nodiscard]] bool empty() const { return older_.corners.empty(); }

  /// Host seconds per device second.
  [[nodiscard]] double rate() const { return rate_; }

 private:
  struct Point {
    std::int64_t device_ns = 0;
    std::int64_t arrival_ns = 0;
  };

  /// The lower convex hull of the arrivals since some instant.
  struct Hull {
    std::vector<Point> corners;
    std::int64_t count = 0;

    void add(const Point& point);
    [[nodiscard]] double span_ns() const;
    [[nodiscard]] double middle_slope() const;
  };

  [[nodiscard]] static double slope(const Point& from, const Point& to);

  double rate_tolerance_;
  Hull older_;    ///< Gives the line.
  Hull younger_;  ///< Takes over in turn, which lets the line follow a drift.
  Point through_;
  double rate_ = 1;
  double rate_span_ns_ = 0;  ///< Over how long `rate_` was measured.
};

}  // namespace rangerig::daq
