#include "fusion/paper/estimators.h"

#include <new>
#include <type_traits>

#include "fusion/paper/filters/graph.h"
#include "fusion/paper/filters/kalman.h"
#include "fusion/paper/filters/particles.h"
#include "fusion/paper/tracker.h"

namespace rangerig::fusion::paper {
namespace {

template <class Filter>
class Assembled final : public Tracker {
 public:
  template <class... Arguments>
  Assembled(const Options& options, Structure structure, Arguments... arguments)
      : Tracker(options, structure), filter_(arguments...) {}

 private:
  PlanarFilter& filter() override { return filter_; }

  Filter filter_;
};

template <class Filter>
constexpr bool kHasParticles = std::is_same_v<Filter, ParticleFilter>;

template <class Filter, Structure kStructure, auto... kArguments>
Estimator* assemble(void* storage, std::span<const float> values) {
  static_assert(alignof(Assembled<Filter>) <= alignof(std::max_align_t));
  const Options options = read_options(values);
  if constexpr (kHasParticles<Filter>) {
    return new (storage) Assembled<Filter>(options, kStructure, static_cast<int>(options.particles),
                                           static_cast<std::uint32_t>(options.particle_seed));
  } else {
    return new (storage) Assembled<Filter>(options, kStructure, kArguments...);
  }
}

template <class Filter, Structure kStructure, auto... kArguments>
constexpr EstimatorInfo describe(std::string_view name, std::string_view summary) {
  return {.name = name,
          .summary = summary,
          .needs_imu = true,
          .parameters =
              std::span(kOptions).first(kHasParticles<Filter> ? kOptionCount : kSharedOptionCount),
          .size_bytes = sizeof(Assembled<Filter>),
          .construct = assemble<Filter, kStructure, kArguments...>};
}

}  // namespace

constexpr EstimatorInfo kIns =
    describe<DeadReckoning, Structure::none>("ins", "Li 2022: dead reckoning in the plane");
constexpr EstimatorInfo kKf = describe<LooseKalman, Structure::variable>(
    "kf", "Li 2022: loosely coupled Kalman filter on fixes from three or more ranges");
constexpr EstimatorInfo kEkf = describe<ExtendedKalman, Structure::fixed>(
    "ekf", "Li 2022: extended Kalman filter on a fixed set of three ranges");
constexpr EstimatorInfo kVsmmEkf = describe<ExtendedKalman, Structure::variable>(
    "vsmm-ekf", "Li 2022: extended Kalman filter on whichever ranges are present");
constexpr EstimatorInfo kPf = describe<ParticleFilter, Structure::fixed>(
    "pf", "Li 2022: particle filter on a fixed set of three ranges");
constexpr EstimatorInfo kVsmmPf = describe<ParticleFilter, Structure::variable>(
    "vsmm-pf", "Li 2022: particle filter on whichever ranges are present");
constexpr EstimatorInfo kFg =
    describe<FactorGraph, Structure::variable, FactorGraph::Variant::plain>(
        "fg", "Li 2022: sum-product message passing on a factor graph with cycles");
constexpr EstimatorInfo kIfg =
    describe<FactorGraph, Structure::variable, FactorGraph::Variant::improved>(
        "ifg", "Li 2022: fg with turned axes, and without ranges under 1 m");

}  // namespace rangerig::fusion::paper
