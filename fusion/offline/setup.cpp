#include "fusion/offline/setup.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

namespace rangerig::fusion::offline {
namespace {

constexpr std::size_t kMostAnchorBiases = 48;
constexpr double kSlotFreeAfterS = 5;
constexpr double kInViewS = 1.1;
constexpr double kLeastPriorSigma = 1e-6;

/// The share of the first doubt that returns in each window: the constants do change, and the
/// overlap of two windows counts twice.
constexpr double kForgottenShare = 0.02;

/// Going backwards, the gyroscope's attitude is drawn to the first pass's by this share a link.
constexpr double kSeedPull = 0.1;
constexpr double kSameHeadingRad = 0.3;

std::vector<RangeFactor> usable_ranges(const Window& window, const Options& options) {
  std::vector<RangeFactor> ranges;
  for (std::size_t i = 0; i < window.ranges.size(); ++i) {
    const auto& [sample, update] = window.ranges[i];
    if (update.outcome == Outcome::invalid || update.outcome == Outcome::repeated ||
        sample.time_ns < window.start_ns) {
      continue;
    }
    const bool calibrated = std::isfinite(sample.range_var_m2) && sample.range_var_m2 > 0;
    ranges.push_back({.time_s = 1e-9 * static_cast<double>(sample.time_ns - window.start_ns),
                      .anchor_w_m = widened(sample.anchor_w_m),
                      .range_m = sample.range_m,
                      .variance_m2 = (calibrated ? std::max<double>(sample.range_var_m2, 1e-6)
                                                 : squared(options.range_sigma_m)) +
                                     squared(sample.anchor_sigma_m),
                      .source = i});
  }
  std::ranges::stable_sort(ranges, {}, &RangeFactor::time_s);
  return ranges;
}

/// Gives each range its anchor's constant, and a drift slot that a silent anchor hands on.
std::vector<std::uint16_t> assign_biases(const Window& window, Graph& graph) {
  std::vector<std::uint16_t> anchors;
  std::vector<std::uint16_t> owners;
  std::vector<double> heard_s;
  for (RangeFactor& range : graph.ranges) {
    const std::uint16_t id = window.ranges[range.source].sample.anchor_id;
    const std::size_t anchor = std::ranges::find(anchors, id) - anchors.begin();
    if (anchor == anchors.size() && anchor < kMostAnchorBiases) {
      anchors.push_back(id);
    }
    range.anchor = anchor < anchors.size() ? static_cast<int>(anchor) : kNone;

    std::size_t slot = std::ranges::find(owners, id) - owners.begin();
    if (slot == owners.size()) {
      slot = std::ranges::find_if(heard_s,
                                  [&](double s) { return range.time_s - s > kSlotFreeAfterS; }) -
             heard_s.begin();
    }
    if (slot >= kDriftSlots) {
      // A bias that no unknown holds does not average out as noise would.
      range.variance_m2 += 4 * squared(graph.options.anchor_drift_sigma_m);
      continue;
    }
    owners.resize(std::max(owners.size(), slot + 1));
    heard_s.resize(owners.size());
    owners[slot] = id;
    heard_s[slot] = range.time_s;
    range.slot = static_cast<int>(slot);
  }
  graph.slots = static_cast<int>(owners.size());
  return anchors;
}

std::vector<AnchorView> views_of(const Window& window, const std::vector<RangeFactor>& ranges) {
  std::vector<AnchorView> views(window.seeds.size() - 1);
  std::map<std::uint16_t, const RangeFactor*> latest;
  auto range = ranges.begin();
  for (std::size_t link = 0; link < views.size(); ++link) {
    const double now_s = static_cast<double>(link) * kLinkS;
    for (; range != ranges.end() && range->time_s < now_s + kInViewS; ++range) {
      latest[window.ranges[range->source].sample.anchor_id] = &*range;
    }
    std::erase_if(latest, [&](const auto& each) { return each.second->time_s < now_s - kInViewS; });
    AnchorView& view = views[link];
    double lowest_m = HUGE_VAL;
    double highest_m = -HUGE_VAL;
    for (const auto& [id, heard] : latest) {
      const double height_m = heard->anchor_w_m.z();
      view.mean_height_m += (height_m - view.mean_height_m) / ++view.count;
      lowest_m = std::min(lowest_m, height_m);
      highest_m = std::max(highest_m, height_m);
      view.height_span_m = highest_m - lowest_m;
    }
  }
  return views;
}

/// Each constant's place in `earlier`, or one beyond its end.
std::vector<std::size_t> places_in(const Constants& earlier,
                                   const std::vector<std::uint16_t>& anchors) {
  using constant::anchor_bias;
  std::vector<std::size_t> places(constant::kAnchors);
  std::iota(places.begin(), places.end(), 0);
  for (int anchor = 0; anchor < std::ssize(anchors); ++anchor) {
    const auto old = static_cast<int>(std::ranges::find(earlier.anchors, anchors[anchor]) -
                                      earlier.anchors.begin());
    for (int part = 0; part < anchor_bias(anchor + 1) - anchor_bias(anchor); ++part) {
      const int place = anchor_bias(old) + part;
      places.push_back(place < anchor_bias(old + 1) ? place : earlier.mean.size());
    }
  }
  return places;
}

void set_prior(const Options& o, const Constants& earlier, Constants& prior) {
  const std::vector<std::size_t> before = places_in(earlier, prior.anchors);
  const std::size_t count = before.size();
  std::vector<double> sigmas{o.range_offset_sigma_m, o.range_scale_sigma, o.near_bias_sigma_m,
                             o.elevation_bias_sigma_m, o.slope_bias_sigma_m};
  sigmas.resize(constant::kLeverArm, o.pattern_bias_sigma_m);
  sigmas.resize(constant::kImuDelay, o.lever_arm_sigma_m);
  sigmas.push_back(o.imu_delay_sigma_s);
  for (int anchor = 0; anchor < std::ssize(prior.anchors); ++anchor) {
    sigmas.push_back(o.anchor_bias_sigma_m);
    sigmas.resize(constant::anchor_bias(anchor + 1), o.anchor_shift_sigma_m);
  }
  prior.mean.assign(constant::kLeverArm, 0);
  prior.mean.insert(prior.mean.end(), {o.lever_arm_x_m, o.lever_arm_y_m, o.lever_arm_z_m});
  prior.mean.resize(count);
  prior.covariance.assign(count * count, 0);

  for (std::size_t i = 0; i < count; ++i) {
    const bool known = before[i] < earlier.mean.size();
    prior.covariance[i * count + i] =
        (known ? kForgottenShare : 1) * squared(sigmas[i] + kLeastPriorSigma);
    for (std::size_t j = 0; known && j < count; ++j) {
      prior.mean[i] = earlier.mean[before[i]];
      if (before[j] < earlier.mean.size()) {
        prior.covariance[i * count + j] +=
            (1 - kForgottenShare) * earlier.covariance_at(before[i], before[j]);
      }
    }
  }
}

/// Gauss-Jordan, which needs no pivoting on a covariance.
std::vector<double> information_of(const Constants& belief) {
  const std::size_t n = belief.mean.size();
  std::vector<double> m = belief.covariance;
  for (std::size_t k = 0; k < n; ++k) {
    const double pivot = std::exchange(m[k * n + k], 1);
    for (std::size_t j = 0; j < n; ++j) {
      m[k * n + j] /= pivot;
    }
    for (std::size_t i = 0; i < n; ++i) {
      const double factor = i == k ? 0 : std::exchange(m[i * n + k], 0);
      for (std::size_t j = 0; j < n; ++j) {
        m[i * n + j] -= factor * m[k * n + j];
      }
    }
  }
  return m;
}

/// The first pass knows its heading only late, so attitudes are carried back from there. Returns
/// whether any link is left with an IMU.
bool seed_attitudes(const Window& window, Graph& graph, std::vector<Knot>& knots) {
  bool carried = false;
  bool any = false;
  for (int link = graph.links() - 1; link >= 0; --link) {
    std::optional<Preintegral>& imu = graph.imu[link];
    const Estimate& seed = window.seeds[link];
    if (!imu || !(carried || seed.has_attitude)) {
      imu.reset();
      carried = false;
      continue;
    }
    const Rotation seen(seed.q_wb[0], seed.q_wb[1], seed.q_wb[2], seed.q_wb[3]);
    if (!carried) {
      knots[link + 1].q_wb = seen.normalized() * imu->turn;
    }
    Rotation q_wb = knots[link + 1].q_wb * imu->turn.conjugate();
    if (seed.has_attitude) {
      const Vector up_w = q_wb * (seen.conjugate() * Vector::UnitZ());
      const double heading_rad = turn_of(seen * q_wb.conjugate()).z();
      const Vector pull_rad =
          up_w.cross(Vector::UnitZ()) +
          (std::abs(heading_rad) < kSameHeadingRad ? heading_rad : 0) * Vector::UnitZ();
      q_wb = rotation_by(kSeedPull * pull_rad) * q_wb;
    }
    knots[link].q_wb = q_wb.normalized();
    carried = any = true;
  }
  return any;
}

}  // namespace

Graph range_graph(const Window& window, const Options& options, const Constants& earlier,
                  Constants& prior) {
  Graph graph{.options = options, .ranges = usable_ranges(window, options)};
  graph.noise = {options.gyro_noise_density, options.accel_noise_density};
  graph.noise.drift_sigmas_m.fill(options.anchor_drift_sigma_m);
  graph.views = views_of(window, graph.ranges);
  std::array<double, kDriftSlots> even{};
  even.fill(1);
  graph.drift_scales.assign(graph.views.size(), even);
  for (const Estimate& seed : window.seeds) {
    graph.drift_keeps.push_back(drift_keep(options, widened(seed.velocity_w_mps)));
  }
  prior.anchors = assign_biases(window, graph);
  set_prior(options, earlier, prior);
  graph.prior_mean = prior.mean;
  graph.prior_information = information_of(prior);
  return graph;
}

std::vector<Knot> seed_knots(const Window& window) {
  const auto first = std::ranges::find(window.seeds, true, &Estimate::valid);
  std::vector<Knot> knots;
  if (first != window.seeds.end()) {
    knots.reserve(window.seeds.size());
    for (const Estimate& seed : window.seeds) {
      knots.push_back({widened((seed.valid ? seed : *first).position_w_m),
                       seed.valid ? widened(seed.velocity_w_mps) : Vector::Zero()});
    }
  }
  return knots;
}

bool add_imu(const Window& window, Graph& graph, Trajectory& trajectory) {
  for (int link = 0; link < graph.links() && !window.imu.empty(); ++link) {
    graph.imu.push_back(preintegrate(window.imu, window.start_ns + link * kKnotPeriodNs));
  }
  if (!graph.inertial() || !seed_attitudes(window, graph, trajectory.knots)) {
    graph.imu.clear();
    return false;
  }
  const Vector lever_b_m(&trajectory.constants[constant::kLeverArm]);
  for (int link = 0; link < graph.links(); ++link) {
    if (Knot& knot = trajectory.knots[link]; graph.imu[link]) {
      knot.position_w_m -= knot.q_wb * lever_b_m;
    }
  }
  return true;
}

}  // namespace rangerig::fusion::offline
