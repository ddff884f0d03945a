#pragma once

#include "fusion/paper/planar.h"

namespace rangerig::fusion::paper {

/// `fg` and `ifg`: the sum-product algorithm on a factor graph in which each range closes a cycle
/// between x and y. It keeps no covariance, only a mean and a variance for each variable.
class FactorGraph final : public PlanarFilter {
 public:
  enum class Variant : bool { plain, improved };

  /// The variable nodes of one step, along any pair of axes.
  struct Nodes {
    PlanarState now;
    Xy last_position_var_m2;  ///< Before the step, as is the next.
    Xy last_velocity_var_m2ps2;
    float dt_s = 0;
  };

  explicit FactorGraph(Variant variant) : variant_(variant) {}

  void start(const PlanarState& state) override;
  void predict(const Step& step) override;
  void update(std::span<const PlanarRange> epoch) override;
  [[nodiscard]] PlanarState state() const override { return nodes_.now; }
  [[nodiscard]] bool takes(const PlanarRange& range, Xy position_m) const override;

 private:
  Variant variant_;
  Nodes nodes_;
};

/// The direction of an x axis in the middle of the widest gap between the offsets' bearings, taken
/// modulo 90°. For one offset that puts it at 45° [53, 54]. The paper turns for one range only,
/// which can bring another onto an axis. Takes up to kMostEpochRanges offsets.
[[nodiscard]] Xy clearest_axis(std::span<const float> dx_m, std::span<const float> dy_m);

}  // namespace rangerig::fusion::paper
