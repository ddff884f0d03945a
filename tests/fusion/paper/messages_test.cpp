#include "fusion/paper/filters/messages.h"

#include <gtest/gtest.h>

#include "tests/fusion/random.h"

namespace rangerig::fusion::paper {
namespace {

constexpr int kDraws = 200'000;

double draw(Random& random, Gaussian from) {
  return from.mean + std::sqrt(static_cast<double>(from.var)) * random.normal();
}

template <class Sample>
Gaussian sampled(Sample sample) {
  double sum = 0;
  double squares = 0;
  for (int count = 0; count < kDraws; ++count) {
    const double value = sample();
    sum += value;
    squares += value * value;
  }
  const double mean = sum / kDraws;
  return {static_cast<float>(mean), static_cast<float>(squares / kDraws - mean * mean)};
}

Gaussian moments_of(Information message) {
  return {message.pull / message.weight, 1 / message.weight};
}

/// The mean within four standard errors.
void expect_agreement(Gaussian message, Gaussian samples, float var_tolerance = 0.012F) {
  EXPECT_NEAR(message.mean, samples.mean, 4 * std::sqrt(samples.var / kDraws));
  EXPECT_NEAR(message.var / samples.var, 1, var_tolerance);
}

Gaussian sampled_through_range(Gaussian range, Gaussian offset) {
  Random random(1);
  return sampled([&] {
    const double z = draw(random, range);
    const double x = draw(random, offset);
    return std::sqrt(z * z - x * x);
  });
}

TEST(Messages, ThroughARangeAgreeWithSampling) {
  for (const auto& [range, offset] : {std::pair<Gaussian, Gaussian>{{30, 0.01F}, {20, 0.005F}},
                                      {{5, 0.01F}, {-3, 0.04F}},
                                      {{5, 0.04F}, {3, 1e-4F}},
                                      {{3, 0.0025F}, {1, 0.04F}}}) {
    SCOPED_TRACE(testing::Message() << range.mean << " " << offset.mean);
    expect_agreement(moments_of(through_range(range, offset)), sampled_through_range(range, offset),
                     0.025F);
  }
}

TEST(Messages, NeedTheirSecondOrderTerms) {
  // Square to the axis, the first order sees nothing of the offset's doubt.
  const Gaussian range{10, 1e-4F};
  const Gaussian offset{0, 0.25F};
  const Gaussian samples = sampled_through_range(range, offset);
  expect_agreement(moments_of(through_range(range, offset)), samples, 0.04F);
  EXPECT_GT(samples.var, 3 * range.var);
  EXPECT_LT(samples.mean, range.mean - 0.01F);
}

TEST(Messages, ThereIsNoneWhereTheOffsetExceedsTheRange) {
  for (const float range_m : {0.0F, 2.0F, 3.0F}) {
    const Information message = through_range({range_m, 0.01F}, {3, 0.01F});
    EXPECT_EQ(message.weight, 0);
    EXPECT_EQ(message.pull, 0);
  }
}

TEST(Messages, OfThePredictionAgreeWithSampling) {
  Random random(2);
  const float t = 0.5F;
  const Gaussian position{3, 0.02F};
  const Gaussian velocity{1, 0.09F};
  const Gaussian accel{-0.4F, 1};
  const Gaussian after = predict_velocity(velocity, accel, t);
  expect_agreement(after,
                   sampled([&] { return draw(random, velocity) + t * draw(random, accel); }));
  expect_agreement(predict_position(position, velocity, after, t), sampled([&] {
                     return draw(random, position) +
                            t * (draw(random, velocity) + draw(random, after)) / 2;
                   }));
}

TEST(Messages, ToTheVelocityAgreeWithSampling) {
  Random random(3);
  const float t = 0.4F;
  const Gaussian position{3, 0.02F};
  const Gaussian velocity{1, 0.3F};
  const Gaussian ranges{3.6F, 0.01F};
  const Gaussian after = predict_velocity(velocity, {0.5F, 1}, t);
  const float predicted_m = predict_position(position, velocity, after, t).mean;

  Gaussian message = moments_of(to_velocity(
      {1 / ranges.var, (ranges.mean - predicted_m) / ranges.var}, position.var, velocity.var, t));
  message.mean += after.mean;
  expect_agreement(message, sampled([&] {
                     return 2 * (draw(random, ranges) - draw(random, position)) / t -
                            draw(random, velocity);
                   }));
}

}  // namespace
}  // namespace rangerig::fusion::paper
