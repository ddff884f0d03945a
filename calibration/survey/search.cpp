#include "calibration/survey/search.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include "calibration/survey/solver.h"

namespace rangerig::calibration {
namespace {

constexpr int kRestarts = 24;
constexpr int kGuessStarts = 8;
constexpr int kMostFoldRounds = 8;
constexpr std::size_t kFoldsTried = 24;
constexpr double kSameLayoutM = 0.1;
constexpr double kLeastFoldM = 0.5;
constexpr double kChiSquare95 = 3.84;

using DistanceTable = std::vector<std::vector<double>>;

class LayoutFinder {
 public:
  LayoutFinder(const AnchorNetwork& network, Offset offset)
      : network_(network), offset_(offset), engine_(network.pairs.size()) {}

  [[nodiscard]] const std::vector<Layout>& minima() const { return minima_; }

  void descend(const Layout& start) {
    Layout found = refine_layout(network_, start, offset_);
    const auto same = std::ranges::find_if(minima_, [&](const Layout& known) {
      return std::ranges::max(shifts_m(known, found)) < kSameLayoutM;
    });
    if (same == minima_.end()) {
      minima_.push_back(std::move(found));
    } else if (found.cost < same->cost) {
      *same = std::move(found);
    }
    std::ranges::stable_sort(minima_, {}, &Layout::cost);
  }

  /// A wide loss first, under which a rough start does not take sound pairs for outliers.
  void descend_from_afar(const Layout& start) {
    descend(refine_layout(network_, start, offset_, kPairErrorM * (2 + 8 * uniform())));
  }

  void restart(double offset_m) { descend_from_afar({unfolded(offset_m), offset_m}); }

  /// Anchors that the guess lacks start where a restart would put them.
  void start_near(const std::vector<PlanPoint>& guess_m, double offset_m, double jitter_m) {
    std::vector<PlanPoint> places_m = laid_over(unfolded(offset_m), guess_m);
    for (std::size_t index = 0; index < places_m.size(); ++index) {
      if (!std::isnan(guess_m[index].real())) {
        places_m[index] = guess_m[index] + within(jitter_m);
      }
    }
    descend_from_afar({places_m, offset_m});
  }

  /// Tries the most promising folds of the best layout, for as long as that finds a better one.
  void fold() {
    for (int round = 0; round < kMostFoldRounds; ++round) {
      const Layout best = minima_.front();
      for (const Layout& start : promising_folds(best)) {
        descend(start);
      }
      if (minima_.front().cost > best.cost - 0.01) {
        return;
      }
    }
  }

 private:
  double uniform() { return static_cast<double>(engine_() >> 11U) * 0x1p-53; }

  PlanPoint within(double radius_m) {
    const double distance_m = radius_m * uniform();
    return std::polar(distance_m, 2 * std::numbers::pi * uniform());
  }

  /// Shortest paths through the pairs. A random few are avoided, as any might be an outlier.
  DistanceTable path_lengths_m(double offset_m) {
    const std::size_t count = network_.ids.size();
    DistanceTable lengths_m(count, std::vector<double>(count, HUGE_VAL));
    for (const AnchorPair& pair : network_.pairs) {
      lengths_m[pair.a][pair.b] = lengths_m[pair.b][pair.a] =
          plan_distance_m(network_, pair, offset_m) * (uniform() < 0.1 ? 2 : 1);
    }
    for (std::size_t via = 0; via < count; ++via) {
      for (std::vector<double>& from : lengths_m) {
        for (std::size_t to = 0; to < count; ++to) {
          from[to] = std::min(from[to], from[via] + lengths_m[via][to]);
        }
      }
    }
    return lengths_m;
  }

  /// Multidimensional scaling of the path lengths, by stochastic descent from random places.
  std::vector<PlanPoint> unfolded(double offset_m) {
    constexpr std::size_t kSweeps = 30;
    const DistanceTable lengths_m = path_lengths_m(offset_m);
    const std::size_t count = lengths_m.size();
    std::vector<PlanPoint> places_m(count);
    std::ranges::generate(places_m, [&] { return within(1); });
    const std::size_t steps = kSweeps * count * count;
    for (std::size_t step = 0; step < steps; ++step) {
      const std::size_t a = engine_() % count;
      const std::size_t b = (a + 1 + engine_() % (count - 1)) % count;
      const PlanPoint apart_m = places_m[a] - places_m[b];
      const double share = 0.5 * (1 - static_cast<double>(step) / static_cast<double>(steps));
      const PlanPoint move_m =
          apart_m * share * (lengths_m[a][b] / std::sqrt(std::norm(apart_m) + 1e-12) - 1);
      places_m[a] += move_m;
      places_m[b] -= move_m;
    }
    return places_m;
  }

  /// Mirrors in the line through anchors `a` and `b`: each anchor that ranges to both, and
  /// everything on one side.
  template <class Offer>
  void folds_about(const Layout& layout, std::size_t a, std::size_t b,
                   const std::vector<std::vector<bool>>& ranged, Offer offer) const {
    const PlanPoint origin_m = layout.places_m[a];
    const PlanPoint along = std::polar(1.0, std::arg(layout.places_m[b] - origin_m));
    Layout side = layout;
    for (std::size_t index = 0; index < ranged.size(); ++index) {
      const PlanPoint local_m = (layout.places_m[index] - origin_m) * std::conj(along);
      const PlanPoint image_m = origin_m + std::conj(local_m) * along;
      if (local_m.imag() > 0) {
        side.places_m[index] = image_m;
      }
      if (ranged[index][a] && ranged[index][b]) {
        Layout single = layout;
        single.places_m[index] = image_m;
        offer(std::move(single));
      }
    }
    offer(std::move(side));
  }

  [[nodiscard]] std::vector<Layout> promising_folds(const Layout& layout) const {
    const std::size_t count = network_.ids.size();
    std::vector<std::vector<bool>> ranged(count, std::vector<bool>(count));
    for (const AnchorPair& pair : network_.pairs) {
      ranged[pair.a][pair.b] = ranged[pair.b][pair.a] = true;
    }
    std::vector<Layout> folds;
    const auto offer = [&](Layout fold) { keep_if_promising(layout, std::move(fold), folds); };
    for (std::size_t a = 0; a < count; ++a) {
      for (std::size_t b = 0; b < a; ++b) {
        folds_about(layout, a, b, ranged, offer);
      }
    }
    return folds;
  }

  /// `folds` holds the cheapest, in order, and of those that are alike only one.
  void keep_if_promising(const Layout& layout, Layout fold, std::vector<Layout>& folds) const {
    fold.cost = layout.cost;
    for (const AnchorPair& pair : network_.pairs) {
      if (fold.places_m[pair.a] != layout.places_m[pair.a] ||
          fold.places_m[pair.b] != layout.places_m[pair.b]) {
        fold.cost += pair_cost(residual_m(network_, fold, pair)) -
                     pair_cost(residual_m(network_, layout, pair));
      }
    }
    const auto alike = [&](const Layout& other) {
      return std::ranges::max(shifts_m(other, fold)) < kLeastFoldM;
    };
    if ((folds.size() == kFoldsTried && fold.cost >= folds.back().cost) || alike(layout)) {
      return;
    }
    if (const auto twin = std::ranges::find_if(folds, alike); twin == folds.end()) {
      folds.push_back(std::move(fold));
    } else if (fold.cost < twin->cost) {
      *twin = std::move(fold);
    }
    std::ranges::stable_sort(folds, {}, &Layout::cost);
    folds.resize(std::min(folds.size(), kFoldsTried));
  }

  const AnchorNetwork& network_;
  Offset offset_;
  std::mt19937_64 engine_;
  std::vector<Layout> minima_;
};

/// With no delay in their registers, radios read 154 m long: too far for a descent from zero.
double gross_offset_m(const AnchorNetwork& network) {
  std::vector<double> ranges_m(network.pairs.size());
  std::ranges::transform(network.pairs, ranges_m.begin(), &AnchorPair::range_m);
  std::ranges::sort(ranges_m);
  const double short_m = ranges_m[ranges_m.size() / 10];
  const double long_m = ranges_m[ranges_m.size() - 1 - ranges_m.size() / 10];
  return short_m > 2 * (long_m - short_m) ? short_m - (long_m - short_m) / 2 : 0;
}

void explore(LayoutFinder& finder, const std::vector<PlanPoint>& guess_m, double gross_m) {
  for (int start = 0; start < kRestarts; ++start) {
    finder.restart(start % 2 == 0 ? 0 : gross_m);
  }
  finder.fold();
  if (std::ranges::any_of(guess_m, [](PlanPoint place) { return !std::isnan(place.real()); })) {
    const double offset_m = finder.minima().front().offset_m;
    for (int start = 0; start < kGuessStarts; ++start) {
      finder.start_near(guess_m, offset_m, static_cast<double>(start) / kGuessStarts);
    }
  }
}

}  // namespace

std::vector<double> shifts_m(const Layout& layout, const Layout& other) {
  const std::vector<PlanPoint> places_m = laid_over(other.places_m, layout.places_m);
  std::vector<double> shifts(places_m.size());
  std::ranges::transform(places_m, layout.places_m, shifts.begin(),
                         [](PlanPoint a, PlanPoint b) { return std::sqrt(std::norm(a - b)); });
  return shifts;
}

LayoutSearch search_layouts(const AnchorNetwork& network, const std::vector<PlanPoint>& guess_m) {
  LayoutFinder held(network, Offset::held);
  explore(held, guess_m, 0);
  if (network.pairs.size() + 3 <= 2 * network.ids.size()) {
    return {held.minima(), false, std::nan("")};
  }
  LayoutFinder fitted(network, Offset::fitted);
  fitted.descend(held.minima().front());
  explore(fitted, guess_m, gross_offset_m(network));
  const Layout& best = fitted.minima().front();
  held.descend({best.places_m, 0});

  // The robust counterpart of a likelihood-ratio test: the drop in the loss, in variances.
  const double gain = (held.minima().front().cost - best.cost) *
                      std::pow(kPairErrorM / pair_sigma_m(network, best), 2);
  const bool shown = gain > kChiSquare95;
  return {shown ? fitted.minima() : held.minima(), shown, best.offset_m};
}

}  // namespace rangerig::calibration
