#include "calibration/survey/network.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "db/base/error.h"
#include "db/base/text.h"

namespace rangerig::calibration {
namespace {

/// The distances that a set of pairs holds fixed. That depends only on the graph, so it is worked
/// out at random places: on a motion that keeps every pair's length, and is otherwise arbitrary.
class Framework {
 public:
  explicit Framework(const AnchorNetwork& network) {
    std::mt19937_64 engine(network.ids.size());
    const auto draw = [&] { return static_cast<double>(engine() >> 11U) * 0x1p-53; };
    for (std::size_t index = 0; index < 2 * network.ids.size(); ++index) {
      places_.push_back(draw());
      motion_.push_back(draw());
    }
    for (const AnchorPair& pair : network.pairs) {
      std::vector<double> row = stretch(pair.a, pair.b);
      remove_held(row);
      if (const double size = std::sqrt(dot(row, row)); size > kNothing) {
        std::ranges::transform(row, row.begin(), [&](double each) { return each / size; });
        held_.push_back(std::move(row));
      }
    }
    remove_held(motion_);
  }

  [[nodiscard]] std::size_t missing_pairs() const { return places_.size() - 3 - held_.size(); }

  [[nodiscard]] bool holds(std::size_t a, std::size_t b) const {
    return std::abs(dot(stretch(a, b), motion_)) < kNothing;
  }

 private:
  static constexpr double kNothing = 1e-9;

  static double dot(const std::vector<double>& a, const std::vector<double>& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  }

  [[nodiscard]] std::vector<double> stretch(std::size_t a, std::size_t b) const {
    std::vector<double> row(places_.size());
    for (std::size_t axis = 0; axis < 2; ++axis) {
      row[2 * a + axis] = places_[2 * a + axis] - places_[2 * b + axis];
      row[2 * b + axis] = -row[2 * a + axis];
    }
    return row;
  }

  /// Gram-Schmidt, twice over to keep the rounding down.
  void remove_held(std::vector<double>& row) const {
    for (std::size_t at = 0; at < 2 * held_.size(); ++at) {
      const std::vector<double>& held = held_[at % held_.size()];
      const double along = dot(held, row);
      for (std::size_t index = 0; index < row.size(); ++index) {
        row[index] -= along * held[index];
      }
    }
  }

  std::vector<double> places_;
  std::vector<double> motion_;
  std::vector<std::vector<double>> held_;
};

std::vector<std::size_t> largest_rigid_group(const AnchorNetwork& network,
                                             const Framework& framework) {
  std::vector<std::size_t> largest;
  for (const AnchorPair& pair : network.pairs) {
    std::vector<std::size_t> group;
    for (std::size_t other = 0; other < network.ids.size(); ++other) {
      if (framework.holds(other, pair.a) && framework.holds(other, pair.b)) {
        group.push_back(other);
      }
    }
    largest = group.size() > largest.size() ? group : largest;
  }
  return largest;
}

}  // namespace

double residual_m(const AnchorNetwork& network, const Layout& layout, const AnchorPair& pair) {
  const double rise_m = network.heights_m[pair.a] - network.heights_m[pair.b];
  const double plan_m2 = std::norm(layout.places_m[pair.a] - layout.places_m[pair.b]);
  return pair.range_m - layout.offset_m - std::sqrt(plan_m2 + rise_m * rise_m);
}

double pair_cost(double error_m) {
  const double cauchy = std::log1p(std::pow(error_m / kPairErrorM, 2));
  return error_m > -kPairOutlierM
             ? cauchy
             : cauchy + std::log1p(std::pow((error_m + kPairOutlierM) / kPairErrorM, 2));
}

double layout_cost(const AnchorNetwork& network, const Layout& layout) {
  double cost = 0;
  for (const AnchorPair& pair : network.pairs) {
    cost += pair_cost(residual_m(network, layout, pair));
  }
  return cost;
}

double plan_distance_m(const AnchorNetwork& network, const AnchorPair& pair, double offset_m) {
  const double rise_m = network.heights_m[pair.a] - network.heights_m[pair.b];
  const double range_m = std::max(pair.range_m - offset_m, 0.0);
  return std::sqrt(std::max(range_m * range_m - rise_m * rise_m, kPairErrorM * kPairErrorM));
}

std::vector<PlanPoint> laid_over(std::vector<PlanPoint> places_m,
                                 const std::vector<PlanPoint>& target_m) {
  std::vector<std::size_t> known;
  PlanPoint from_m;
  PlanPoint to_m;
  for (std::size_t index = 0; index < places_m.size(); ++index) {
    if (!std::isnan(target_m[index].real())) {
      known.push_back(index);
      from_m += places_m[index];
      to_m += target_m[index];
    }
  }
  from_m /= static_cast<double>(known.size());
  to_m /= static_cast<double>(known.size());
  PlanPoint direct;
  PlanPoint mirrored;
  for (const std::size_t index : known) {
    direct += (target_m[index] - to_m) * std::conj(places_m[index] - from_m);
    mirrored += (target_m[index] - to_m) * (places_m[index] - from_m);
  }
  const bool mirror = std::abs(mirrored) > std::abs(direct);
  const PlanPoint turn = std::polar(1.0, std::arg(mirror ? mirrored : direct));
  for (PlanPoint& place_m : places_m) {
    place_m = to_m + turn * (mirror ? std::conj(place_m - from_m) : place_m - from_m);
  }
  return places_m;
}

void require_rigid(const AnchorNetwork& network) {
  const Framework framework(network);
  if (framework.missing_pairs() == 0) {
    return;
  }
  const std::vector<std::size_t> group = largest_rigid_group(network, framework);
  std::vector<std::string> held;
  std::vector<std::string> loose;
  std::string wanted;
  for (std::size_t index = 0; index < network.ids.size(); ++index) {
    (std::ranges::count(group, index) > 0 ? held : loose).push_back(network.ids[index]);
    for (const std::size_t member : group) {
      if (wanted.empty() && !framework.holds(index, member)) {
        wanted = db::in_quotes(network.ids[member]) + " to " + db::in_quotes(network.ids[index]);
      }
    }
  }
  throw db::InputError(fmt::format(
      "the {} measured pairs do not fix a layout: {} can move against {} with no range changing. "
      "Measure at least {} more, such as {}. Each anchor should range to three or more others; "
      "ranges from a tag to the anchors are not enough.",
      network.pairs.size(), db::listed(loose), db::listed(held), framework.missing_pairs(),
      wanted));
}

}  // namespace rangerig::calibration
