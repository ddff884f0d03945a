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

/// Factors are taken this many at a time, so that the compiler can vectorise them.
constexpr std::size_t kBundle = 4;
static_assert(kMostEpochRanges % kBundle == 0);

using PerFactor = std::array<float, kMostEpochRanges>;

/// The range factors of one epoch.
struct Factors {
  std::size_t count = 0;
  PerFactor dx_m;  ///< Anchor minus predicted position [31], as is the next.
  PerFactor dy_m;
  PerFactor range_m;
  PerFactor var_m2;

  void add(Xy offset_m, const PlanarRange& range) {
    if (count % kBundle == 0) {  // The rest of a bundle has zero range, and so sends nothing.
      for (PerFactor* column : {&dx_m, &dy_m, &range_m, &var_m2}) {
        std::fill_n(column->begin() + count, kBundle, 0.0F);
      }
    }
    dx_m[count] = offset_m.x;
    dy_m[count] = offset_m.y;
    range_m[count] = range.range_m;
    var_m2[count++] = range.var_m2;
  }
};

/// What each factor says to one axis, and the product of it all.
struct Messages {
  PerFactor weight;
  PerFactor pull;
  Information product;

  template <class Message>
  void send(std::size_t count, Message message_of) {
    product = {};
    for (std::size_t first = 0; first < count; first += kBundle) {
#pragma GCC unroll 1
      for (std::size_t lane = 0; lane < kBundle; ++lane) {
        const Information message = message_of(first + lane);
        weight[first + lane] = message.weight;
        pull[first + lane] = message.pull;
      }
      const auto sum = [&](const PerFactor& v) {
        return (v[first] + v[first + 1]) + (v[first + 2] + v[first + 3]);
      };
      product = {product.weight + sum(weight), product.pull + sum(pull)};
    }
  }

  [[nodiscard]] Information without(std::size_t factor) const {
    return {product.weight - weight[factor], product.pull - pull[factor]};
  }
};

/// [39]: a range's message to one axis, relative to the prediction. The anchor lies at `along_m`
/// on that axis, and `across` is the offset on the other. [35] gives no sign: the prediction's
/// side of the anchor is taken.
inline Information to_axis(Gaussian range_m, Gaussian across, float along_m) {
  const Information size = through_range(range_m, across);
  return {size.weight, size.weight * along_m - std::copysign(1.0F, along_m) * size.pull};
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

/// Twice round the cycles, in both directions.
void pass_messages(FactorGraph::Nodes& nodes, const Factors& factors) {
  const Xy var_m2 = nodes.now.position_var_m2;
  const auto range_of = [&](std::size_t i) {
    return Gaussian{factors.range_m[i], factors.var_m2[i]};
  };

  // Pass 1, [31] to [39]: each axis's prediction goes through each range to the other axis.
  Messages first_x;
  Messages first_y;
  first_x.send(factors.count, [&](std::size_t i) {
    return to_axis(range_of(i), {factors.dy_m[i], var_m2.y}, factors.dx_m[i]);
  });
  first_y.send(factors.count, [&](std::size_t i) {
    return to_axis(range_of(i), {factors.dx_m[i], var_m2.x}, factors.dy_m[i]);
  });

  // Pass 2: what an axis knows without a range [41] goes back through that range [42].
  Messages second_x;
  Messages second_y;
  second_x.send(factors.count, [&](std::size_t i) {
    const Gaussian y = posterior({0, var_m2.y}, first_y.without(i));
    return to_axis(range_of(i), {factors.dy_m[i] - y.mean, y.var}, factors.dx_m[i]);
  });
  second_y.send(factors.count, [&](std::size_t i) {
    const Gaussian x = posterior({0, var_m2.x}, first_x.without(i));
    return to_axis(range_of(i), {factors.dx_m[i] - x.mean, x.var}, factors.dy_m[i]);
  });

  conclude<&Xy::x>(nodes, second_x.product);  // The product is x₂ of [44].
  conclude<&Xy::y>(nodes, second_y.product);
}

/// The variances along axes turned either way. The graph has no place for the covariance.
Xy turned_var(Xy var, Xy turn) {
  const Xy share{square(turn.x), square(turn.y)};
  return {dot(share, var), dot(share, {var.y, var.x})};
}

/// The update along the clearest axes [53, 54]. Only the corrections are turned back.
void pass_messages_turned(FactorGraph::Nodes& nodes, Factors& factors) {
  const Xy axis = clearest_axis(std::span(factors.dx_m).first(factors.count), factors.dy_m);
  for (std::size_t i = 0; i < factors.count; ++i) {
    const Xy offset_m = turned({factors.dx_m[i], factors.dy_m[i]}, reversed(axis));
    factors.dx_m[i] = offset_m.x;
    factors.dy_m[i] = offset_m.y;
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

/// The bearing modulo 90°, as y / (x + y) in the first quadrant: from 0 to 1, and rising with it.
float folded_bearing(float dx_m, float dy_m) {
  const float rise_m = choose((dx_m < 0) == (dy_m < 0), dy_m, dx_m);
  return std::abs(rise_m) / std::max(std::abs(dx_m) + std::abs(dy_m), kNoDirectionM);
}

Xy direction_of(float bearing) {
  const Xy direction{1 - bearing, bearing};
  return (1 / std::sqrt(dot(direction, direction))) * direction;
}

}  // namespace

Xy clearest_axis(std::span<const float> dx_m, std::span<const float> dy_m) {
  if (dx_m.empty()) {
    return {1, 0};
  }
  PerFactor bearings;
  for (std::size_t i = 0; i < dx_m.size(); ++i) {
    const float bearing = folded_bearing(dx_m[i], dy_m[i]);
    std::size_t at = i;
    for (; at > 0 && bearings[at - 1] > bearing; --at) {
      bearings[at] = bearings[at - 1];
    }
    bearings[at] = bearing;
  }
  Xy before = turned(direction_of(bearings[dx_m.size() - 1]), {0, -1});
  Xy middle{1, 0};
  float least_cosine = 2;
  for (const float bearing : std::span(bearings).first(dx_m.size())) {
    const Xy after = direction_of(bearing);
    if (const float cosine = dot(before, after); cosine < least_cosine) {
      least_cosine = cosine;
      middle = before + after;
    }
    before = after;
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
      factors.add(offset_m, range);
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
