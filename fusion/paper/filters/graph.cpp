#include "fusion/paper/filters/graph.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "fusion/math/elementary.h"
#include "fusion/paper/filters/messages.h"

namespace rangerig::fusion::paper {
namespace {

constexpr float kNearAxisM = 1;    // [59]
constexpr float kShortRangeM = 1;  // [60]

/// [59]
bool is_special(float range_m, Xy offset_m) {
  return std::abs(range_m - std::abs(offset_m.x)) < kNearAxisM ||
         std::abs(range_m - std::abs(offset_m.y)) < kNearAxisM;
}

/// The range factors of one epoch.
struct Factors {
  std::size_t count = 0;
  std::array<Xy, kMostEpochRanges> offset_m;  ///< Anchor minus predicted position [31].
  std::array<Gaussian, kMostEpochRanges> range_m;
};

/// [39]: a range's message to one axis, relative to the prediction. The anchor lies at `along_m`
/// on that axis, and `across` is the offset on the other. [35] gives no sign: the prediction's
/// side of the anchor is taken.
Information to_axis(Gaussian range_m, Gaussian across, float along_m) {
  const Information size = through_range(range_m, across);
  return {size.weight, size.weight * along_m - std::copysign(1.0F, along_m) * size.pull};
}

/// Twice round the cycles, from the axis `kTo` to the axis `kOther` and back. The result is all
/// the ranges' word on `kTo`, relative to the prediction.
template <float Xy::*kTo, float Xy::*kOther>
Information two_passes(const Factors& factors, Xy predicted_var_m2) {
  std::array<Information, kMostEpochRanges> first;
  Information all;
  for (std::size_t i = 0; i < factors.count; ++i) {
    const Xy offset_m = factors.offset_m[i];
    first[i] = to_axis(factors.range_m[i], {offset_m.*kTo, predicted_var_m2.*kTo},
                       offset_m.*kOther);  // [31] to [39]
    all = {all.weight + first[i].weight, all.pull + first[i].pull};
  }
  Information product;
  for (std::size_t i = 0; i < factors.count; ++i) {
    // [41]: no factor is told what it said itself.
    const Gaussian other = posterior({0, predicted_var_m2.*kOther},
                                     {all.weight - first[i].weight, all.pull - first[i].pull});
    const Xy offset_m = factors.offset_m[i];
    const Information second = to_axis(
        factors.range_m[i], {offset_m.*kOther - other.mean, other.var}, offset_m.*kTo);  // [42]
    product = {product.weight + second.weight, product.pull + second.pull};              // [44]
  }
  return product;
}

/// [46] to [50] for one axis.
template <float Xy::*kAxis>
void conclude(FactorGraph::Nodes& nodes, Information ranges) {
  PlanarState& now = nodes.now;
  const Gaussian velocity =
      posterior({now.velocity_mps.*kAxis, now.velocity_var_m2ps2.*kAxis},
                to_velocity(ranges, nodes.last_position_var_m2.*kAxis,
                            nodes.last_velocity_var_m2ps2.*kAxis, nodes.dt_s));
  const Gaussian position = posterior({now.position_m.*kAxis, now.position_var_m2.*kAxis}, ranges);
  now.velocity_mps.*kAxis = velocity.mean;
  now.velocity_var_m2ps2.*kAxis = velocity.var;
  now.position_m.*kAxis = position.mean;
  now.position_var_m2.*kAxis = position.var;
}

void pass_messages(FactorGraph::Nodes& nodes, const Factors& factors) {
  const Information x = two_passes<&Xy::x, &Xy::y>(factors, nodes.now.position_var_m2);
  const Information y = two_passes<&Xy::y, &Xy::x>(factors, nodes.now.position_var_m2);
  conclude<&Xy::x>(nodes, x);
  conclude<&Xy::y>(nodes, y);
}

/// The variances along axes turned either way. The graph has no place for the covariance.
Xy turned_var(Xy var, Xy turn) {
  const Xy share{square(turn.x), square(turn.y)};
  return {dot(share, var), dot(share, {var.y, var.x})};
}

/// The update along the clearest axes [53, 54]. Only the corrections are turned back.
void pass_messages_turned(FactorGraph::Nodes& nodes, Factors& factors) {
  const std::span offsets_m = std::span(factors.offset_m).first(factors.count);
  const Xy axis = clearest_axis(offsets_m);
  for (Xy& offset_m : offsets_m) {
    offset_m = turned(offset_m, reversed(axis));
  }
  PlanarState& now = nodes.now;
  FactorGraph::Nodes local{{.position_var_m2 = turned_var(now.position_var_m2, axis),
                            .velocity_var_m2ps2 = turned_var(now.velocity_var_m2ps2, axis)},
                           turned_var(nodes.last_position_var_m2, axis),
                           turned_var(nodes.last_velocity_var_m2ps2, axis),
                           nodes.dt_s};
  pass_messages(local, factors);
  now = {now.position_m + turned(local.now.position_m, axis),
         now.velocity_mps + turned(local.now.velocity_mps, axis),
         turned_var(local.now.position_var_m2, axis),
         turned_var(local.now.velocity_var_m2ps2, axis)};
}

/// The unit vector turned by quarters into the first quadrant.
Xy folded_direction(Xy offset_m) {
  const float length_m = std::sqrt(dot(offset_m, offset_m));
  if (!(length_m > kNoDirectionM)) {
    return {1, 0};
  }
  const Xy size = (1 / length_m) * Xy{std::abs(offset_m.x), std::abs(offset_m.y)};
  return (offset_m.x < 0) == (offset_m.y < 0) ? size : Xy{size.y, size.x};
}

}  // namespace

Xy clearest_axis(std::span<const Xy> offsets_m) {
  std::array<Xy, kMostEpochRanges + 1> bearings;
  std::size_t count = 0;
  for (const Xy offset_m : offsets_m) {
    const Xy bearing = folded_direction(offset_m);
    std::size_t at = count++;
    for (; at > 0 && bearings[at - 1].y - bearings[at - 1].x > bearing.y - bearing.x; --at) {
      bearings[at] = bearings[at - 1];
    }
    bearings[at] = bearing;
  }
  bearings[count] = {-bearings[0].y, bearings[0].x};

  Xy middle{1, 0};
  float least_cosine = 2;
  for (std::size_t i = 0; i < count; ++i) {
    if (const float cosine = dot(bearings[i], bearings[i + 1]); cosine < least_cosine) {
      least_cosine = cosine;
      middle = bearings[i] + bearings[i + 1];
    }
  }
  return (1 / std::sqrt(dot(middle, middle))) * middle;
}

void FactorGraph::start(const PlanarState& state) {
  nodes_ = {state};
  nodes_.now.position_cov_m2 = 0;
}

void FactorGraph::predict(const Step& step) {
  PlanarState& now = nodes_.now;
  nodes_.last_position_var_m2 = now.position_var_m2;
  nodes_.last_velocity_var_m2ps2 = now.velocity_var_m2ps2;
  nodes_.dt_s = step.dt_s;
  for (float Xy::*axis : {&Xy::x, &Xy::y}) {
    const Gaussian before{now.velocity_mps.*axis, now.velocity_var_m2ps2.*axis};
    const Gaussian after =
        predict_velocity(before, {step.accel_mps2.*axis, step.accel_var_m2ps4}, step.dt_s);
    const Gaussian position = predict_position({now.position_m.*axis, now.position_var_m2.*axis},
                                               before, after, step.dt_s);
    now.velocity_mps.*axis = after.mean;
    now.velocity_var_m2ps2.*axis = after.var;
    now.position_m.*axis = position.mean;
    now.position_var_m2.*axis = position.var;
  }
}

/// [60]. The rest of the epoch is still used; with no other range, the prediction stands.
bool FactorGraph::takes(const PlanarRange& range, Xy position_m) const {
  return variant_ == Variant::plain || range.range_m >= kShortRangeM ||
         !is_special(range.range_m, range.anchor_m - position_m);
}

void FactorGraph::update(std::span<const PlanarRange> epoch) {
  const Xy predicted_m = nodes_.now.position_m;
  Factors factors;
  bool any_special = false;
  for (const PlanarRange& range : epoch.first(std::min(epoch.size(), kMostEpochRanges))) {
    if (takes(range, predicted_m)) {
      const Xy offset_m = range.anchor_m - predicted_m;
      any_special = any_special || is_special(range.range_m, offset_m);
      factors.offset_m[factors.count] = offset_m;
      factors.range_m[factors.count++] = {range.range_m, range.var_m2};
    }
  }
  if (variant_ == Variant::improved && any_special) {
    pass_messages_turned(nodes_, factors);
  } else {
    pass_messages(nodes_, factors);
  }
  nodes_.dt_s = 0;  // A further epoch of this instant has no step to reach the velocity through.
}

}  // namespace rangerig::fusion::paper
