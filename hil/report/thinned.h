#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace rangerig::hil {

/// A stretch of an axis, cut into equal bins. What lies beyond it falls into the bins at its ends.
struct Bins {
  double first = 0;
  double last = 0;
  std::size_t count = 1;

  [[nodiscard]] std::size_t of(double at) const {
    const double share = last > first ? std::clamp((at - first) / (last - first), 0.0, 1.0) : 0;
    return std::min(static_cast<std::size_t>(share * static_cast<double>(count)), count - 1);
  }
};

/// Thins a series without losing a peak: each bin keeps the samples that are its least and its
/// most in any channel. Samples may come in any order; those that are not finite are left out.
template <std::size_t Channels>
class Thinned {
 public:
  struct Sample {
    double at = 0;
    std::array<double, Channels> values{};
    bool after_gap = false;
  };

  explicit Thinned(Bins bins) : layout_(bins) {}

  void add(double at, const std::array<double, Channels>& values) {
    if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) {
      return;
    }
    bins_.resize(layout_.count);
    Bin& bin = bins_[layout_.of(at)];
    for (std::size_t channel = 0; channel < Channels; ++channel) {
      Sample& least = bin.extremes[2 * channel];
      Sample& most = bin.extremes[2 * channel + 1];
      if (bin.empty() || values[channel] < least.values[channel]) {
        least = {at, values};
      }
      if (bin.empty() || values[channel] >= most.values[channel]) {
        most = {at, values};
      }
    }
    bin.first = std::min(bin.first, at);
    bin.last = std::max(bin.last, at);
  }

  /// In order. A gap is seen only between bins, where nothing came for longer than `longest`.
  [[nodiscard]] std::vector<Sample> samples(double longest = HUGE_VAL) const {
    std::vector<Sample> kept;
    double last = HUGE_VAL;
    for (Bin bin : bins_) {
      if (bin.empty()) {
        continue;
      }
      std::ranges::stable_sort(bin.extremes, {}, &Sample::at);
      bin.extremes[0].after_gap = bin.first - last > longest;
      last = bin.last;
      for (const Sample& sample : bin.extremes) {
        if (kept.empty() || kept.back().at != sample.at || kept.back().values != sample.values) {
          kept.push_back(sample);
        }
      }
    }
    return kept;
  }

 private:
  struct Bin {
    std::array<Sample, 2 * Channels> extremes;
    double first = HUGE_VAL;
    double last = -HUGE_VAL;

    [[nodiscard]] bool empty() const { return first > last; }
  };

  Bins layout_;
  std::vector<Bin> bins_;
};

}  // namespace rangerig::hil
