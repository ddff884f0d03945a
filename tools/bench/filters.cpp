#include <benchmark/benchmark.h>

#include "fusion/paper/filters/graph.h"
#include "fusion/paper/filters/kalman.h"
#include "fusion/paper/filters/particles.h"
#include "tools/bench/ratio.h"
#include "tools/bench/scene.h"

namespace rangerig::bench {
namespace {

namespace paper = fusion::paper;

template <class Filter>
Track follow(Filter filter) {
  Track track;
  track.reserve(epochs().size());
  filter.start(kStart);
  for (const Epoch& epoch : epochs()) {
    filter.predict({epoch.accel_mps2, kAccelVar, kStepS});
    filter.update(epoch.ranges);
    track.push_back(filter.state().position_m);
  }
  return track;
}

Track track_of_ekf() { return follow(paper::ExtendedKalman()); }
Track track_of_pf() { return follow(paper::ParticleFilter(kParticles, 1)); }
Track track_of_ifg() { return follow(paper::FactorGraph(paper::FactorGraph::Variant::improved)); }

/// Times a minute of steps. The track must lie within `apart_m`, RMS, of that of `other`.
void steps(benchmark::State& state, Track (*timed)(), Track (*other)(), double apart_m) {
  Track track;
  while (state.KeepRunning()) {
    track = timed();
  }
  const Track reference = other();
  double squares_m2 = 0;
  for (std::size_t at = 0; at < track.size(); ++at) {
    squares_m2 += dot(track[at] - reference[at], track[at] - reference[at]);
  }
  state.counters["apart_m"] = std::sqrt(squares_m2 / static_cast<double>(track.size()));
  if (!(state.counters["apart_m"] <= apart_m)) {
    state.SkipWithError("the tracks disagree");
  }
}

// The tracks' own error is 0.07 m.
BENCHMARK_CAPTURE(steps, ekf, track_of_ekf, track_of_bfl_ekf, 1e-4)->MinTime(0.1);
BENCHMARK_CAPTURE(steps, bfl_ekf, track_of_bfl_ekf, track_of_ekf, 1e-4)->MinTime(0.1);
BENCHMARK_CAPTURE(steps, pf, track_of_pf, track_of_bfl_bootstrap, 0.015)->MinTime(0.1);
BENCHMARK_CAPTURE(steps, bfl_bootstrap, track_of_bfl_bootstrap, track_of_pf, 0.015)->MinTime(0.1);
BENCHMARK_CAPTURE(steps, ifg, track_of_ifg, track_of_ekf, 0.04)->MinTime(0.1);

const bool kFilterRatios =
    report_ratio({"a step of ekf, against BFL's EKF", "steps/ekf", "steps/bfl_ekf", 50}) &&
    report_ratio(
        {"a step of pf, against BFL's bootstrap filter", "steps/pf", "steps/bfl_bootstrap", 30}) &&
    report_ratio({"a step of ifg, against ekf", "steps/ifg", "steps/ekf", 1 / 2.3});

}  // namespace
}  // namespace rangerig::bench
