#include <bfl/filter/bootstrapfilter.h>
#include <bfl/filter/extendedkalmanfilter.h>
#include <bfl/model/analyticmeasurementmodel_gaussianuncertainty.h>
#include <bfl/model/linearanalyticsystemmodel_gaussianuncertainty.h>
#include <bfl/pdf/analyticconditionalgaussian_additivenoise.h>
#include <bfl/wrappers/rng/rng.h>

#include "tools/bench/scene.h"

// The state is x, y, vx, vy. BFL counts from 1.
namespace rangerig::bench {
namespace {

using MatrixWrapper::ColumnVector;
using MatrixWrapper::Matrix;
using MatrixWrapper::SymmetricMatrix;

constexpr double kDt = kStepS;

double distance_to(const ColumnVector& state, std::size_t anchor) {
  const double dx_m = state(1) - kAnchors[anchor].x;
  const double dy_m = state(2) - kAnchors[anchor].y;
  return std::sqrt(dx_m * dx_m + dy_m * dy_m);
}

BFL::Gaussian white(int size, double var) {
  SymmetricMatrix cov(size);
  cov = 0.0;
  for (int at = 1; at <= size; ++at) {
    cov(at, at) = var;
  }
  return {ColumnVector(size, 0.0), cov};
}

BFL::Gaussian start_belief() {
  BFL::Gaussian belief = white(4, kStart.position_var_m2.x);
  ColumnVector mean(4, 0.0);
  mean(1) = kStart.position_m.x;
  mean(4) = kStart.velocity_mps.y;
  belief.ExpectedValueSet(mean);
  return belief;
}

class LinearisedRanges final : public BFL::AnalyticConditionalGaussianAdditiveNoise {
 public:
  LinearisedRanges() : AnalyticConditionalGaussianAdditiveNoise(white(3, kRangeVar), 1) {}

  ColumnVector ExpectedValueGet() const override {
    ColumnVector ranges_m(3);
    for (unsigned at = 0; at < 3; ++at) {
      ranges_m(at + 1) = distance_to(ConditionalArgumentGet(0), at);
    }
    return ranges_m;
  }

  Matrix dfGet(unsigned /*argument*/) const override {
    const ColumnVector& state = ConditionalArgumentGet(0);
    Matrix slopes(3, 4);
    slopes = 0.0;
    for (unsigned at = 0; at < 3; ++at) {
      const double range_m = distance_to(state, at);
      slopes(at + 1, 1) = (state(1) - kAnchors[at].x) / range_m;
      slopes(at + 1, 2) = (state(2) - kAnchors[at].y) / range_m;
    }
    return slopes;
  }
};

/// These two are written out by hand, which is several times quicker than BFL's own Gaussians.
class SampledMotion final : public BFL::ConditionalPdf<ColumnVector, ColumnVector> {
 public:
  SampledMotion() : ConditionalPdf(4, 2) {}

  using ConditionalPdf::SampleFrom;
  bool SampleFrom(BFL::Sample<ColumnVector>& sample, int /*method*/,
                  void* /*arguments*/) const override {
    ColumnVector state = ConditionalArgumentGet(0);
    for (unsigned axis = 1; axis <= 2; ++axis) {
      const double accel_mps2 =
          BFL::rnorm(ConditionalArgumentGet(1)(axis), std::sqrt(double{kAccelVar}));
      state(axis) += (state(axis + 2) + accel_mps2 * kDt / 2) * kDt;
      state(axis + 2) += accel_mps2 * kDt;
    }
    sample.ValueSet(state);
    return true;
  }
};

class RangeLikelihood final : public BFL::ConditionalPdf<ColumnVector, ColumnVector> {
 public:
  RangeLikelihood() : ConditionalPdf(3, 1) {}

  BFL::Probability ProbabilityGet(const ColumnVector& ranges_m) const override {
    double squares_m2 = 0;
    for (unsigned at = 0; at < 3; ++at) {
      const double error_m = ranges_m(at + 1) - distance_to(ConditionalArgumentGet(0), at);
      squares_m2 += error_m * error_m;
    }
    return std::exp(-squares_m2 / (2 * kRangeVar));
  }
};

template <class Filter, class Motion, class Ranges>
Track follow_with_bfl(Filter& filter, Motion& motion, Ranges& ranges) {
  Track track;
  ColumnVector accel_mps2(2);
  ColumnVector ranges_m(3);
  for (const Epoch& epoch : epochs()) {
    accel_mps2(1) = epoch.accel_mps2.x;
    accel_mps2(2) = epoch.accel_mps2.y;
    for (unsigned at = 0; at < 3; ++at) {
      ranges_m(at + 1) = epoch.ranges[at].range_m;
    }
    filter.Update(&motion, accel_mps2, &ranges, ranges_m);
    const ColumnVector mean = filter.PostGet()->ExpectedValueGet();
    track.push_back({static_cast<float>(mean(1)), static_cast<float>(mean(2))});
  }
  return track;
}

}  // namespace

Track track_of_bfl_ekf() {
  Matrix transition(4, 4);
  Matrix input(4, 2);
  SymmetricMatrix noise(4);
  transition = 0.0;
  input = 0.0;
  noise = 0.0;
  for (unsigned axis = 1; axis <= 2; ++axis) {
    transition(axis, axis) = transition(axis + 2, axis + 2) = 1;
    transition(axis, axis + 2) = input(axis + 2, axis) = kDt;
    input(axis, axis) = kDt * kDt / 2;
    noise(axis, axis) = kAccelVar * std::pow(kDt, 4) / 4;
    noise(axis + 2, axis) = kAccelVar * std::pow(kDt, 3) / 2;
    noise(axis + 2, axis + 2) = kAccelVar * kDt * kDt;
  }
  BFL::LinearAnalyticConditionalGaussian motion_pdf({transition, input},
                                                    BFL::Gaussian(ColumnVector(4, 0.0), noise));
  BFL::LinearAnalyticSystemModelGaussianUncertainty motion(&motion_pdf);
  LinearisedRanges ranges_pdf;
  BFL::AnalyticMeasurementModelGaussianUncertainty ranges(&ranges_pdf);
  BFL::Gaussian start = start_belief();
  BFL::ExtendedKalmanFilter filter(&start);
  return follow_with_bfl(filter, motion, ranges);
}

Track track_of_bfl_bootstrap() {
  SampledMotion motion_pdf;
  BFL::SystemModel<ColumnVector> motion(&motion_pdf);
  RangeLikelihood ranges_pdf;
  BFL::MeasurementModel<ColumnVector, ColumnVector> ranges(&ranges_pdf);
  std::vector<BFL::Sample<ColumnVector>> particles(kParticles);
  start_belief().SampleFrom(particles, kParticles, CHOLESKY, nullptr);
  BFL::MCPdf<ColumnVector> start(kParticles, 4);
  start.ListOfSamplesSet(particles);
  BFL::BootstrapFilter<ColumnVector, ColumnVector> filter(&start, 0, kParticles / 2.0);
  return follow_with_bfl(filter, motion, ranges);
}

}  // namespace rangerig::bench
