#include "calibration/bias/bias.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>

#include "calibration/bias/ranks.h"
#include "calibration/bias/spline.h"
#include "db/base/error.h"

namespace rangerig::calibration {
namespace {

using fusion::BiasCurve;
using fusion::CurveAxis;
using fusion::kCurveKnots;

constexpr std::size_t kFewestCurveRows = 30;
constexpr double kWildBiasM = 3;
constexpr double kSpotSizeM = 0.25;
constexpr double kSpotCorrelation = 0.2;  ///< Between two errors of one link at one distance.
constexpr double kEndShare = 0.005;       ///< Of the rows, beyond each end of a curve.
constexpr double kOneSigmaShare = 0.683;

struct BiasRow {
  const Observation* row = nullptr;
  double error_m = 0;    ///< After the delays, and less the median of all.
  std::size_t spot = 0;  ///< Shared by the rows of one link at one distance.
  double weight = 0;     ///< A long stay in one spot is worth only a few independent ranges.
  float x = 0;
};

struct BiasRows {
  std::vector<BiasRow> rows;
  double offset_m = 0;
};

void weigh_spots(std::vector<BiasRow>& rows) {
  std::map<std::array<double, 4>, std::size_t> spots;
  std::vector<double> counts;
  for (BiasRow& one : rows) {
    const Observation& row = *one.row;
    const std::array<double, 4> key{1.0 * row.recording, 1.0 * std::min(row.tag, row.anchor),
                                    1.0 * std::max(row.tag, row.anchor),
                                    std::round(row.true_m / kSpotSizeM)};
    one.spot = spots.try_emplace(key, spots.size()).first->second;
    counts.resize(spots.size());
    ++counts[one.spot];
  }
  for (BiasRow& one : rows) {
    one.weight = 1 / (1 + kSpotCorrelation * (counts[one.spot] - 1));
  }
}

BiasRows clear_rows(const Dataset& dataset, const Model& model) {
  const Corrector correct(model, dataset.devices);
  const bool trained = model.correction.nlos.method == fusion::NlosMethod::network;
  BiasRows clear;
  std::vector<double> errors_m;
  for (const Observation& row : dataset.rows) {
    const bool blocked =
        row.nlos > 0 || (row.nlos < 0 && trained && correct(row).nlos_probability > 0.5F);
    const double error_m =
        row.range_m - correct.delay_m(row.tag) - correct.delay_m(row.anchor) - row.true_m;
    if (!blocked && std::isfinite(error_m)) {
      clear.rows.push_back({&row, error_m});
      errors_m.push_back(error_m);
    }
  }
  clear.offset_m = quantile_of(errors_m, 0.5);
  for (BiasRow& row : clear.rows) {
    row.error_m -= clear.offset_m;
  }
  const std::size_t wild = std::erase_if(
      clear.rows, [](const BiasRow& row) { return std::abs(row.error_m) > kWildBiasM; });
  if (wild > clear.rows.size() || std::abs(clear.offset_m) > kLargestOffsetM) {
    throw db::InputError(
        "most of these ranges are metres from their true distances, by no offset that antenna "
        "delays could cause. Check the units of both, and which id is which radio.");
  }
  weigh_spots(clear.rows);
  return clear;
}

/// The rows that have a place on that axis. Distance is the true one: against the measured one, a
/// fit would take a range's own noise for slope.
std::vector<BiasRow> placed_rows(const BiasRows& clear, CurveAxis axis) {
  std::vector<BiasRow> placed;
  for (BiasRow row : clear.rows) {
    row.x = fusion::axis_value(axis, static_cast<float>(row.row->true_m + clear.offset_m),
                               row.row->diagnostics);
    if (std::abs(row.x) < kLargestFeature) {
      placed.push_back(row);
    }
  }
  return placed;
}

void span_axis(const std::vector<BiasRow>& rows, BiasCurve& curve) {
  std::vector<double> xs(rows.size());
  std::ranges::transform(rows, xs.begin(), &BiasRow::x);
  const double low = quantile_of(xs, kEndShare);
  const double high = quantile_of(xs, 1 - kEndShare);
  const double widening = std::max(1 - (high - low), 0.0) / 2;
  curve.low = static_cast<float>(low - widening);
  curve.high = static_cast<float>(high + widening);
}

/// One point for each spot and half step between knots, which keeps the solver's work small.
std::vector<SplinePoint> spline_points(const std::vector<BiasRow>& rows, const BiasCurve& curve) {
  struct Cell {
    std::vector<double> errors_m;
    double shares = 0;
    double weight = 0;
  };
  std::map<std::pair<std::size_t, int>, Cell> cells;
  for (const BiasRow& row : rows) {
    const fusion::KnotSpan span = fusion::knot_span(curve, row.x);
    Cell& cell = cells[{row.spot, 2 * span.index + int{span.share > 0.5F}}];
    cell.errors_m.push_back(row.error_m);
    cell.shares += span.share;
    cell.weight += row.weight;
  }
  std::vector<SplinePoint> points;
  points.reserve(cells.size());
  for (auto& [key, cell] : cells) {
    const double share = cell.shares / static_cast<double>(cell.errors_m.size());
    points.push_back({{key.second / 2, static_cast<float>(share)},
                      quantile_of(cell.errors_m, 0.5),
                      cell.weight});
  }
  return points;
}

double miss_m(const BiasRow& row, const BiasCurve& curve) {
  return std::abs(row.error_m - fusion::curve_at(curve, row.x).bias_m);
}

double scatter_m(const std::vector<BiasRow>& rows, const BiasCurve& curve) {
  std::vector<double> misses_m(rows.size());
  std::ranges::transform(rows, misses_m.begin(),
                         [&](const BiasRow& row) { return miss_m(row, curve); });
  return std::max(quantile_of(misses_m, kOneSigmaShare), kLeastRangeSigmaM);
}

/// The scatter near each knot, drawn towards that of all where the rows are few, and smoothed.
void fit_noise(const std::vector<BiasRow>& rows, BiasCurve& curve) {
  constexpr double kPriorRows = 10;
  std::array<std::vector<double>, kCurveKnots> misses_m;
  KnotValues weights{};
  for (const BiasRow& row : rows) {
    const int index = fusion::knot_span(curve, row.x).index;
    for (const int knot : {index, index + 1}) {
      misses_m[knot].push_back(miss_m(row, curve));
      weights[knot] += row.weight;
    }
  }
  KnotValues logs{};
  for (int knot = 0; knot < kCurveKnots; ++knot) {
    if (weights[knot] > 0) {
      logs[knot] =
          std::log(std::max(quantile_of(misses_m[knot], kOneSigmaShare), kLeastRangeSigmaM));
    }
  }
  const double overall = std::log(scatter_m(rows, curve));
  for (int knot = 0; knot < kCurveKnots; ++knot) {
    double sum = kPriorRows * overall;
    double total = kPriorRows;
    for (int near = std::max(knot - 2, 0); near <= std::min(knot + 2, kCurveKnots - 1); ++near) {
      const double weight = weights[near] * (1 - std::abs(near - knot) / 3.0);
      sum += weight * logs[near];
      total += weight;
    }
    curve.sigma_m[knot] = static_cast<float>(std::exp(sum / total));
  }
}

struct CurveFit {
  BiasCurve curve;  ///< Of the errors less their median.
  double scatter_m = 0;
};

CurveFit fit_curve(const std::vector<BiasRow>& rows, CurveAxis axis) {
  BiasCurve curve{axis};
  span_axis(rows, curve);
  curve.fallback_sigma_m = static_cast<float>(scatter_m(rows, curve));
  const std::vector<SplinePoint> points = spline_points(rows, curve);
  KnotValues knots_m{};
  for (int pass = 0; pass < 2; ++pass) {  // The second knows the scatter about the curve.
    knots_m = fit_spline(points, scatter_m(rows, curve), knots_m);
    std::ranges::transform(knots_m, curve.bias_m.begin(),
                           [](double bias_m) { return static_cast<float>(bias_m); });
  }
  fit_noise(rows, curve);
  return {curve, scatter_m(rows, curve)};
}

/// The best curve along those axes on which at least half of the rows have a place.
std::optional<CurveFit> best_curve(const BiasRows& clear, const std::vector<CurveAxis>& axes) {
  std::optional<CurveFit> best;
  for (const CurveAxis axis : axes) {
    const std::vector<BiasRow> rows = placed_rows(clear, axis);
    if (2 * rows.size() < clear.rows.size()) {
      continue;
    }
    const CurveFit fit = fit_curve(rows, axis);
    if (!best || fit.scatter_m < best->scatter_m) {
      best = fit;
    }
  }
  return best;
}

}  // namespace

Model fit_bias(const Dataset& dataset, const Model& base, const BiasOptions& options) {
  const BiasRows clear = clear_rows(dataset, base);
  if (clear.rows.size() < kFewestCurveRows) {
    throw db::InputError(fmt::format(
        "a bias curve needs at least {} ranges over clear paths with true distances, and there are "
        "{}. Record at several distances.",
        kFewestCurveRows, clear.rows.size()));
  }
  const bool chosen = options.against != CurveAxis::none;
  std::optional<CurveFit> fit =
      best_curve(clear, chosen ? std::vector{options.against}
                               : std::vector{CurveAxis::rx_power, CurveAxis::fp_power});
  if (!fit && !chosen) {
    fit = best_curve(clear, {CurveAxis::distance});
  }
  if (!fit) {
    const CurveAxis missing = chosen ? options.against : CurveAxis::distance;
    throw db::InputError(fmt::format(
        "most of these ranges have no usable {}. Import that column, or leave out --against.",
        fusion::kCurveAxisNames.at(static_cast<std::size_t>(missing))));
  }
  Model model = base;
  BiasCurve& curve = model.correction.curve = fit->curve;
  curve.fallback_bias_m = static_cast<float>(clear.offset_m);
  for (float& bias_m : curve.bias_m) {
    bias_m += curve.fallback_bias_m;
  }
  model.correction.nlos.clear_bias_m = 0;  // The curve now holds it.
  return model;
}

std::vector<BiasBin> bias_bins(const Dataset& dataset, const Model& model) {
  const BiasCurve& curve = model.correction.curve;
  const BiasRows clear = clear_rows(dataset, model);
  std::array<std::vector<double>, kCurveKnots> errors_m;
  for (const BiasRow& row : placed_rows(clear, curve.axis)) {
    const fusion::KnotSpan span = fusion::knot_span(curve, row.x);
    errors_m[span.index + int{span.share > 0.5F}].push_back(row.error_m + clear.offset_m);
  }
  std::vector<BiasBin> bins;
  bins.reserve(kCurveKnots);
  for (int knot = 0; knot < kCurveKnots; ++knot) {
    std::vector<double>& near_m = errors_m[knot];
    bins.push_back({curve.low + (curve.high - curve.low) * (knot / (kCurveKnots - 1.0)),
                    std::ssize(near_m), quantile_of(near_m, 0.5), quantile_of(near_m, 0.16),
                    quantile_of(near_m, 0.84)});
  }
  return bins;
}

}  // namespace rangerig::calibration
