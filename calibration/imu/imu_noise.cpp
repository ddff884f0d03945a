#include "calibration/imu/imu_noise.h"

#include <fmt/core.h>

#include <algorithm>
#include <span>

#include "db/base/text.h"

namespace rangerig::calibration {
namespace {

constexpr double kShortestRestS = 9.9;
constexpr std::int64_t kFewestRestSamples = 50;

struct ImuTally {
  AllanAccumulator allan;
  RestWatch rest;
  db::Moments time_s;
  db::Moments gap_s;
  db::Moments temperature_c;
  std::int64_t repeats = 0;
};

ImuTally tally_samples(const db::Recording& recording, const ImuNoiseOptions& options) {
  const db::Extent extent = recording.imu_extent();
  // Samples that are stamped in bursts are not gaps.
  const double longest_step_s =
      std::max(5 * extent.duration_s() / static_cast<double>(extent.count), 0.1);
  ImuTally tally;
  ImuAxes previous{};
  for (const db::ImuSample& sample : recording.imu()) {
    const double time_s = db::to_seconds(sample.time_ns - extent.first_ns);
    if (time_s < options.from_s) {
      continue;
    }
    if (time_s > options.to_s) {
      break;
    }
    ImuAxes axes{};
    std::ranges::copy(sample.specific_force_mps2,
                      std::ranges::copy(sample.rate_radps, axes.begin()).out);
    if (time_s - tally.time_s.most() > longest_step_s) {
      tally.gap_s.add(time_s - tally.time_s.most());
    }
    if (db::present(sample.temperature_c)) {
      tally.temperature_c.add(sample.temperature_c);
    }
    tally.repeats += axes == previous ? 1 : 0;
    previous = axes;
    tally.time_s.add(time_s);
    tally.allan.add(axes);
    tally.rest.add(time_s, axes);
  }
  return tally;
}

void review_rest(const Rest& rest, std::vector<std::string>& warnings) {
  if (rest.moving_seconds == 0) {
    return;
  }
  const std::string problem =
      fmt::format("the IMU was not at rest in {} of {} seconds, first at {:.0f} s",
                  rest.moving_seconds, rest.seconds, rest.first_motion_s);
  const std::string remedy = rest.still_to_s - rest.still_from_s > kShortestRestS
                                 ? fmt::format("Its longest rest is --from {:.2f} --to {:.2f}",
                                               rest.still_from_s, rest.still_to_s)
                                 : "Record it lying on something solid, for an hour or more";
  if (2 * rest.moving_seconds > rest.seconds) {
    throw db::InputError(problem + ". " + remedy + ".");
  }
  warnings.push_back(problem + ", so the figures are too high. " + remedy);
}

AxisNoise worst_of(std::span<const AxisNoise> axes) {
  const auto worst = [&](NoiseFigure AxisNoise::*figure) {
    return std::ranges::max(axes, {}, [&](const AxisNoise& axis) { return (axis.*figure).value; }).*
           figure;
  };
  return {std::ranges::max(axes, {}, &AxisNoise::noise_density).noise_density,
          worst(&AxisNoise::bias_instability), worst(&AxisNoise::random_walk)};
}

void review_figures(const ImuTally& tally, ImuNoise& noise) {
  std::vector<std::string> dead;
  std::vector<std::string> no_floor;
  std::vector<std::string> no_walk;
  for (std::size_t axis = 0; axis < noise.axes.size(); ++axis) {
    const auto note = [&](bool holds, std::vector<std::string>& names) {
      names.resize(names.size() + (holds ? 1 : 0), kImuAxisNames[axis]);
    };
    note(!(noise.axes[axis].noise_density > 0), dead);
    note(!noise.axes[axis].bias_instability.measured, no_floor);
    note(!noise.axes[axis].random_walk.measured, no_walk);
  }
  const std::string no_noise = db::listed(dead) +
                               " show no white noise: they are stuck, filtered, or rounded too "
                               "coarsely. Record the raw output";
  if (!(noise.gyroscope.noise_density > 0 && noise.accelerometer.noise_density > 0)) {
    throw db::InputError(no_noise + ".");
  }
  const auto warn = [&](bool holds, const std::string& message) {
    noise.warnings.resize(noise.warnings.size() + (holds ? 1 : 0), message);
  };
  const auto too_short = [&](const char* figure, const std::vector<std::string>& names) {
    warn(!names.empty(), fmt::format("{:.0f} s is too short for the {} of {}, so an upper bound is "
                                     "given. That takes hours at rest",
                                     noise.duration_s, figure, db::listed(names)));
  };
  warn(!dead.empty(), no_noise);
  too_short("bias instability", no_floor);
  too_short("random walk", no_walk);
  warn(noise.gaps > 0, fmt::format("gaps: {}, the longest {:.1f} s. The samples were joined across "
                                   "them, which blurs the slow figures",
                                   noise.gaps, tally.gap_s.most()));
  warn(5 * tally.repeats > noise.samples,
       fmt::format("{} samples repeat the one before: the IMU is read faster than it measures, so "
                   "update_rate is too high",
                   tally.repeats));
  const double warming_c = tally.temperature_c.most() - tally.temperature_c.least();
  warn(warming_c > 3, fmt::format("the temperature changed by {:.1f} C, and the drift from that "
                                  "counts as random walk. Leave out the warm-up with --from",
                                  warming_c));
}

}  // namespace

ImuNoise measure_imu_noise(const db::Recording& recording, const ImuNoiseOptions& options) {
  if (recording.imu_extent().count == 0) {
    throw db::InputError(db::in_quotes(recording.entry().name) + " has no IMU samples.");
  }
  const ImuTally tally = tally_samples(recording, options);
  ImuNoise noise{.samples = tally.allan.count(),
                 .duration_s = std::fmax(tally.time_s.most() - tally.time_s.least(), 0),
                 .gaps = tally.gap_s.count()};
  const double covered_s =
      noise.duration_s - std::fmax(tally.gap_s.mean() * static_cast<double>(noise.gaps), 0);
  if (covered_s < kShortestRestS || noise.samples < kFewestRestSamples) {
    throw db::InputError(fmt::format(
        "{} samples in {:.1f} s are too short a record for any noise figure. The densities need "
        "10 s and {} samples at rest, and the random walks hours.",
        noise.samples, covered_s, kFewestRestSamples));
  }
  noise.rate_hz = static_cast<double>(noise.samples - 1 - noise.gaps) / covered_s;
  noise.rest = tally.rest.verdict();
  review_rest(noise.rest, noise.warnings);
  noise.curve = tally.allan.curve(1 / noise.rate_hz);
  for (std::size_t axis = 0; axis < noise.axes.size(); ++axis) {
    noise.axes[axis] = fit_noise_terms(noise.curve, axis);
  }
  noise.gyroscope = worst_of(std::span(noise.axes).first(3));
  noise.accelerometer = worst_of(std::span(noise.axes).last(3));
  review_figures(tally, noise);
  return noise;
}

std::string imu_yaml_text(const ImuNoise& noise, const std::string& recording) {
  std::string text = fmt::format(
      "# From {:.0f} s of the recording {}; the worst axis of each sensor.\n"
      "# In motion the errors are several times these.\n",
      noise.duration_s, db::in_quotes(recording));
  if (noise.rest.moving_seconds > 0) {
    text += fmt::format("# The IMU was NOT at rest in {} of those seconds.\n",
                        noise.rest.moving_seconds);
  }
  // YAML 1.1 takes an exponent for a number only behind a decimal point.
  const auto add = [&](const char* key, const NoiseFigure& figure, const char* unit) {
    text += fmt::format("{}: {:.4e}  # {}{}\n", key, figure.value, unit,
                        figure.measured ? "" : "; an upper bound, as the recording was too short");
  };
  add("accelerometer_noise_density", {noise.accelerometer.noise_density}, "m/s^2/sqrt(Hz)");
  add("accelerometer_random_walk", noise.accelerometer.random_walk, "m/s^3/sqrt(Hz)");
  add("gyroscope_noise_density", {noise.gyroscope.noise_density}, "rad/s/sqrt(Hz)");
  add("gyroscope_random_walk", noise.gyroscope.random_walk, "rad/s^2/sqrt(Hz)");
  return text + fmt::format("rostopic: /imu0\nupdate_rate: {:.2f}  # Hz\n", noise.rate_hz);
}

}  // namespace rangerig::calibration
