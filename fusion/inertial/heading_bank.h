#pragma once

#include <array>
#include <span>

#include "fusion/inertial/leveller.h"
#include "fusion/inertial/strapdown.h"
#include "fusion/ranging/range_aiding.h"
#include "fusion/state/stated_start.h"

namespace rangerig::fusion {

/// Inertial filters that differ in their first heading. A Kalman filter can mend a heading only
/// if it is roughly right, so several start round the compass and the ranges weed them out.
class HeadingBank {
 public:
  static constexpr int kHeadings = 4;

  struct Member {
    Hypothesis hypothesis;
    Quat q_wb = Quat::Identity();
    Stride stride;
    float log_weight = 0;  ///< Against the leader's.
  };

  /// Starts all headings from a belief that has no inertial states.
  void start(const Belief& belief, const Leveller& leveller, const Settings& settings);

  /// Starts the one filter that a known heading needs.
  void start(const Belief& belief, const StatedAttitude& attitude, const Settings& settings);
  void clear() { count_ = 0; }

  /// The likeliest comes first. Empty until started, and if all have broken down.
  [[nodiscard]] std::span<Member* const> members() const {
    return std::span(ranking_).first(count_);
  }
  [[nodiscard]] bool empty() const { return count_ == 0; }
  [[nodiscard]] Member& leader() const { return *ranking_.front(); }

  /// Moves the means. The covariances wait for `propagate`.
  void integrate(const ImuReading& reading, float dt_s);
  void propagate(const RangeAiding& aiding, const Settings& settings);

  /// After a range: weighs the members by it, and drops the beaten and the redundant.
  void judge();

  /// The weighted mixture at the antenna, and the leader's attitude, after a further `dt_s`.
  struct Forecast {
    Kinematics kinematics;
    Quat q_wb;
  };
  [[nodiscard]] Forecast forecast(const ImuReading& reading, float dt_s) const;

 private:
  void add_member(const Belief& belief, const StatedAttitude& attitude, const Settings& settings);
  void drop_unsound();

  std::array<Member, kHeadings> storage_;
  std::array<Member*, kHeadings> ranking_{};
  int count_ = 0;
};

}  // namespace rangerig::fusion
