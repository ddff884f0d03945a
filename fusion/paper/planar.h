#pragma once

#include <cstddef>
#include <span>

/// The estimators of Li, Jiang, Sun and Ben, "INS/UWB tight integrated localization technology for
/// pedestrian indoor based on factor graph", Chinese Journal of Scientific Instrument, 2022.
/// Numbers in brackets are its equations. Everything planar is in the world's x and y.
namespace rangerig::fusion::paper {

struct Xy {
  float x = 0;
  float y = 0;
};

constexpr Xy operator+(Xy a, Xy b) { return {a.x + b.x, a.y + b.y}; }
constexpr Xy operator-(Xy a, Xy b) { return {a.x - b.x, a.y - b.y}; }
constexpr Xy operator*(float scale, Xy a) { return {scale * a.x, scale * a.y}; }
constexpr float dot(Xy a, Xy b) { return a.x * b.x + a.y * b.y; }

/// Turns `a` by the angle whose cosine and sine are `turn`.
constexpr Xy turned(Xy a, Xy turn) {
  return {turn.x * a.x - turn.y * a.y, turn.y * a.x + turn.x * a.y};
}
constexpr Xy reversed(Xy turn) { return {turn.x, -turn.y}; }

/// A range in the plane, to an anchor or another walker at a known place [2].
struct PlanarRange {
  Xy anchor_m;
  float range_m = 0;
  float var_m2 = 0;  ///< Above zero.
};

inline constexpr std::size_t kMostEpochRanges = 16;

/// Closer than this to its anchor, a range has no direction.
inline constexpr float kNoDirectionM = 1e-3F;

struct PlanarState {
  Xy position_m;
  Xy velocity_mps;
  Xy position_var_m2;
  Xy velocity_var_m2ps2;
  float position_cov_m2 = 0;  ///< Between x and y.
};

/// One step of the motion model [1]: a levelled acceleration and its error both hold for `dt_s`.
struct Step {
  Xy accel_mps2;
  float accel_var_m2ps4 = 0;
  float dt_s = 0;
};

/// What the paper compares. A filter knows nothing of clocks, attitude or height.
class PlanarFilter {
 public:
  /// Takes the state's errors as independent. Its variances are above zero.
  virtual void start(const PlanarState& state) = 0;
  virtual void predict(const Step& step) = 0;

  /// Takes up to kMostEpochRanges ranges of the present instant, or none.
  virtual void update(std::span<const PlanarRange> epoch) = 0;

  [[nodiscard]] virtual PlanarState state() const = 0;

  /// False for a range that `update` would leave out whatever came with it.
  [[nodiscard]] virtual bool takes(const PlanarRange& /*range*/, Xy /*position_m*/) const {
    return true;
  }

 protected:
  ~PlanarFilter() = default;
};

}  // namespace rangerig::fusion::paper
