#pragma once

#include <array>
#include <optional>

#include "fusion/paper/front/front_end.h"
#include "fusion/paper/front/rounds.h"

namespace rangerig::fusion::paper {

/// Which ranges a filter's measurement model has room for.
enum class Structure : std::uint8_t {
  none,
  fixed,    ///< Three far ends, and an epoch counts only if it has them all.
  variable  ///< The model for whichever ranges the epoch has: the paper's VSMM.
};

/// Makes an estimator of a planar filter. The filter takes one step and one update for each round
/// of ranges, with the mean acceleration since the last; estimates in between are dead reckoning.
class Tracker : public Estimator {
 public:
  void add_imu(const ImuSample& sample) final;
  RangeUpdate add_range(const RangeSample& sample) final;
  [[nodiscard]] Estimate estimate_at(std::int64_t time_ns) const final;

 protected:
  Tracker(const Options& options, Structure structure)
      : front_end_(options), structure_(structure), held_(front_end_.unknown_acceleration()) {}
  ~Tracker() = default;

  virtual PlanarFilter& filter() = 0;

 private:
  /// Motion that the filter has yet to be told of.
  struct Lag {
    float dt_s = 0;
    Xy change_mps;
    float var_m2ps3 = 0;  ///< The acceleration's variance, integrated.

    void add(const FrontEnd::Acceleration& accel, float span_s);
    void add(const Lag& later);
    [[nodiscard]] Step step() const;
    [[nodiscard]] PlanarState carry(const PlanarState& state) const;
  };

  [[nodiscard]] float hold_left_s() const;
  [[nodiscard]] Lag lag_until(std::int64_t time_ns) const;
  void advance(std::int64_t time_ns);
  void start_if_possible();
  void restart(const PlanarState& state);
  RangeUpdate gather(const FrontEnd::Verdict& verdict, float age_s, bool seated);
  void close_round();
  void step_filter();
  void watch(std::span<const PlanarRange> epoch, float dt_s);

  FrontEnd front_end_;
  Structure structure_;
  Rounds rounds_;
  FrontEnd::Acceleration held_;
  std::optional<std::int64_t> imu_ns_;
  std::optional<std::int64_t> now_ns_;

  bool started_ = false;
  PlanarState state_;  ///< The filter's, after its last step.
  Lag to_epoch_;       ///< From then to the newest range of the open epoch.
  Lag since_epoch_;
  std::array<PlanarRange, kMostEpochRanges> epoch_;
  std::array<Xy, kMostEpochRanges> measured_at_m_;  ///< The predicted position for each range.
  std::size_t epoch_size_ = 0;
  float astray_s_ = 0;
  std::uint32_t resets_ = 0;
};

}  // namespace rangerig::fusion::paper
