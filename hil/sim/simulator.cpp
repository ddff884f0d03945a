#include "hil/sim/simulator.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "db/recording.h"
#include "hil/sim/random.h"

namespace rangerig::hil {
namespace {

constexpr std::string_view kSimulatorSource = "simulator";

// A rough DW1000 on channel 5: free-space loss, and a first path that fades when it is blocked.
constexpr double kPowerAtOneMetreDbm = -62;
constexpr double kClearPowerGapDb = 2.5;
constexpr double kBlockedPowerGapDb = 11;
constexpr double kBlockedLossDb = 4;

// The ADIS16445's temperature output; the simulated part stays at its zero.
constexpr double kTemperatureCountC = 0.07386;
constexpr double kTemperatureAtZeroC = 31;

/// Calls `visit(time_ns, time_s)` at `rate_hz` from 0 to the end, both included.
template <class Visit>
void at_rate(double rate_hz, double duration_s, Visit visit) {
  const auto last = static_cast<std::int64_t>(duration_s * rate_hz + 1e-6);
  for (std::int64_t tick = 0; tick <= last; ++tick) {
    const std::int64_t time_ns = db::to_nanoseconds(static_cast<double>(tick) / rate_hz);
    visit(time_ns, db::to_seconds(time_ns));
  }
}

/// Dividing gives the double nearest to a decimal such as 2.143, where multiplying would not.
double rounded_to(double value, double resolution) {
  return std::round(value / resolution) / (1 / resolution);
}

/// Adds the errors of three sensors to their true input, one sample after another.
class NoisyTriad {
 public:
  NoisyTriad(const SensorModel& sensor, const ImuModel& imu, Random random)
      : sensor_(sensor),
        random_(random),
        noise_sigma_(sensor.noise_density * std::sqrt(imu.rate_hz)),
        kept_(std::exp(-1 / (imu.rate_hz * imu.correlation_s))) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      sensor_.bias[axis] += sensor.turn_on_sigma * random_.normal();
      wander_[axis] = sensor.instability * random_.normal();
    }
  }

  db::Vector3 measure(db::Vector3 value) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      wander_[axis] = kept_ * wander_[axis] +
                      sensor_.instability * std::sqrt(1 - kept_ * kept_) * random_.normal();
      value[axis] += sensor_.bias[axis] + wander_[axis] + noise_sigma_ * random_.normal();
    }
    return value;
  }

  std::array<std::int16_t, 3> count(const db::Vector3& value) {
    std::array<std::int16_t, 3> counts{};
    std::ranges::transform(measure(value), counts.begin(), [&](double measured) {
      return static_cast<std::int16_t>(
          std::clamp(std::round(measured / sensor_.resolution), -32768.0, 32767.0));
    });
    return counts;
  }

 private:
  SensorModel sensor_;
  Random random_;
  double noise_sigma_;
  double kept_;
  db::Vector3 wander_{};
};

void simulate_imu(const Scenario& scenario, const ImuModel& imu, std::int64_t seed,
                  db::RecordingWriter& writer, const db::Progress& progress) {
  NoisyTriad gyro(imu.gyro, imu, Random(seed, "gyro"));
  NoisyTriad accel(imu.accel, imu, Random(seed, "accel"));
  const auto write = [&](auto stream, auto sample_of) {
    at_rate(imu.rate_hz, scenario.duration_s, [&](std::int64_t time_ns, double time_s) {
      stream.add(sample_of(time_ns, state_at(scenario.motion, time_s)));
      if (stream.info().row_count % 1024 == 0) {
        progress(time_s / scenario.duration_s);
      }
    });
    stream.flush();
  };
  if (imu.quantised) {
    write(writer.start_stream<db::ImuCounts>(
              kSimulatorSource,
              {imu.gyro.resolution, imu.accel.resolution, kTemperatureCountC, kTemperatureAtZeroC}),
          [&](std::int64_t time_ns, const BodyState& state) {
            return db::ImuCounts{time_ns, time_ns, gyro.count(state.rate_b_radps),
                                 accel.count(state.specific_force_b_mps2)};
          });
  } else {
    write(writer.start_stream<db::ImuSample>(kSimulatorSource),
          [&](std::int64_t time_ns, const BodyState& state) {
            return db::ImuSample{time_ns, gyro.measure(state.rate_b_radps),
                                 accel.measure(state.specific_force_b_mps2)};
          });
  }
}

/// One exchange, or none if it is not heard. It draws the same numbers either way.
std::optional<db::Range> exchange(const Scenario& scenario, const FarEnd& end, double time_s,
                                  const db::Vector3& end_m, Random& random) {
  const RangingModel& ranging = scenario.ranging;
  const db::Vector3 tag_m = state_at(scenario.motion, time_s).antenna_w_m;
  const double true_m = std::hypot(tag_m[0] - end_m[0], tag_m[1] - end_m[1], tag_m[2] - end_m[2]);
  const bool dropped = random.uniform() < ranging.dropout;
  const double noise_m = ranging.sigma_m * random.normal();
  const double excess = -std::log(random.uniform());
  const double fading_db = random.normal();
  const double gap_scatter_db = random.normal();

  const auto now = [&](const Interval& interval) { return interval.holds(time_s); };
  if (dropped || true_m > ranging.reach_m ||
      !(end.heard.empty() || std::ranges::any_of(end.heard, now))) {
    return std::nullopt;
  }
  const auto stretch = std::ranges::find_if(end.nlos, now, &NlosStretch::during);
  const bool blocked = stretch != end.nlos.end();
  const double range_m = true_m + scenario.tag_antenna_delay_m + end.antenna_delay_m + noise_m +
                         (blocked ? stretch->bias_m + stretch->excess_m * excess : 0);
  const double power_dbm = kPowerAtOneMetreDbm - 20 * std::log10(std::max(true_m, 0.1)) +
                           fading_db - (blocked ? kBlockedLossDb : 0);
  const double gap_db =
      blocked ? kBlockedPowerGapDb + 2 * gap_scatter_db : kClearPowerGapDb + 0.8 * gap_scatter_db;
  db::Range range{.range_m = rounded_to(range_m, ranging.resolution_m)};
  range.details.set(db::Detail::true_range, true_m);
  range.details.set(db::Detail::nlos, blocked ? 1 : 0);
  range.details.set(db::Detail::rx_power, rounded_to(power_dbm, 0.01));
  range.details.set(db::Detail::fp_power, rounded_to(power_dbm - std::max(gap_db, 0.0), 0.01));
  return range;
}

db::PeerPosition reported_position(const FarEnd& peer, db::Vector3 position_m, Random& random) {
  for (double& coordinate_m : position_m) {
    coordinate_m += peer.position_sigma_m * random.normal();
  }
  return {.position_m = position_m,
          .sigma_m = peer.position_sigma_m > 0 ? peer.position_sigma_m : db::kAbsent};
}

void simulate_ranges(const Scenario& scenario, std::int64_t seed, db::RecordingWriter& writer,
                     const db::Progress& progress) {
  const std::vector<FarEnd>& ends = scenario.far_ends;
  std::vector<Random> randoms;
  randoms.reserve(ends.size());
  for (const FarEnd& end : ends) {
    randoms.emplace_back(seed, "range to " + end.id);
  }
  auto ranges = writer.start_stream<db::Range>(kSimulatorSource);
  auto peers = writer.start_stream<db::PeerPosition>(kSimulatorSource);
  const double turn_s = scenario.ranging.simultaneous
                            ? 0
                            : 1 / (scenario.ranging.rate_hz * static_cast<double>(ends.size()));
  at_rate(scenario.ranging.rate_hz, scenario.duration_s, [&](std::int64_t, double round_s) {
    progress(round_s / scenario.duration_s);
    for (std::size_t index = 0; index < ends.size(); ++index) {
      const FarEnd& end = ends[index];
      const double time_s = round_s + turn_s * static_cast<double>(index);
      if (time_s > scenario.duration_s) {
        break;
      }
      const db::Vector3 end_m =
          end.motion ? state_at(*end.motion, time_s).antenna_w_m : end.position_m;
      if (end.motion) {
        db::PeerPosition position = reported_position(end, end_m, randoms[index]);
        position.time_ns = db::to_nanoseconds(time_s);
        position.peer = writer.device(end.id);
        peers.add(position);
      }
      if (std::optional<db::Range> range = exchange(scenario, end, time_s, end_m, randoms[index])) {
        range->time_ns = db::to_nanoseconds(time_s);
        range->tag = writer.device(scenario.tag);
        range->anchor = writer.device(end.id);
        ranges.add(*range);
      }
    }
  });
  ranges.flush();
  peers.flush();
}

void write_survey_and_truth(const Scenario& scenario, db::RecordingWriter& writer) {
  std::vector<db::Anchor> anchors;
  for (const FarEnd& end : scenario.far_ends) {
    if (!end.motion) {
      anchors.push_back({end.id, end.position_m});
    }
  }
  writer.set_anchors(anchors);
  writer.set_track(scenario.track);
  auto truth = writer.start_stream<db::TruthSample>(kSimulatorSource);
  at_rate(scenario.truth_rate_hz, scenario.duration_s, [&](std::int64_t time_ns, double time_s) {
    const BodyState state = state_at(scenario.motion, time_s);
    truth.add({time_ns, state.antenna_w_m, state.antenna_w_mps});
  });
  truth.flush();
}

}  // namespace

db::Entry simulate(db::Store& store, const db::NewEntry& wanted, const Scenario& scenario,
                   std::int64_t seed, const db::Warn& warn, const db::Progress& progress) {
  db::Transaction transaction = store.write();
  db::Entry entry = store.create(wanted, db::EntryKind::recording, warn);
  store.set_property(entry.id, "origin", "simulation");
  store.set_property(entry.id, "scenario", scenario.text);
  store.set_property(entry.id, "seed", std::to_string(seed));
  if (!scenario.overrides.empty()) {
    store.set_property(entry.id, "overrides",
                       fmt::format("{}", fmt::join(scenario.overrides, "; ")));
  }
  if (!scenario.description.empty()) {
    store.set_property(entry.id, "description", scenario.description);
  }
  db::RecordingWriter writer(store, entry.id);
  const auto part = [&](double from, double to) -> db::Progress {
    return [&progress, from, to](double share) {
      if (progress) {
        progress(from + (to - from) * share);
      }
    };
  };
  const double imu_share = scenario.imu ? 0.8 : 0;
  if (scenario.imu) {
    simulate_imu(scenario, *scenario.imu, seed, writer, part(0, imu_share));
  }
  simulate_ranges(scenario, seed, writer, part(imu_share, 1));
  write_survey_and_truth(scenario, writer);
  writer.set_defaults(scenario.defaults);
  transaction.commit();
  return entry;
}

}  // namespace rangerig::hil
