#include "fusion/correction/correction.h"

#include <gtest/gtest.h>

#include <bit>
#include <cmath>
#include <limits>
#include <random>

namespace rangerig::fusion {
namespace {

/// From -0.1 m at -100 dBm to 0.13 m at -77 dBm: a knot and a centimetre for each dB.
CorrectionModel sloping_curve() {
  CorrectionModel model{{.axis = CurveAxis::rx_power, .low = -100, .high = -77}};
  for (int knot = 0; knot < kCurveKnots; ++knot) {
    model.curve.bias_m[knot] = -0.1F + 0.01F * static_cast<float>(knot);
    model.curve.sigma_m[knot] = knot < 10 ? 0.2F : 0.1F;
  }
  model.curve.fallback_bias_m = 0.02F;
  model.curve.fallback_sigma_m = 0.3F;
  return model;
}

/// Log odds of 2 (gap - 8 dB), trained on gaps of 0 to 20 dB; blocked paths add 1 ± 0.3 m.
CorrectionModel gap_network() {
  CorrectionModel model{.nlos = {NlosMethod::network, 0.05F, 0.1F, 0.5F}};
  NlosNetwork& network = model.nlos.network;
  network.inputs[2] = {.low = 0, .high = 20, .scale = 1, .weights = {1}};
  network.log_odds = {-16, {2}};
  network.excess_m.offset = 1;
  network.log_sigma.offset = std::log(0.3F);
  return model;
}

TEST(Correction, AllZerosTakeOffOnlyTheDelay) {
  const CorrectionModel zeros =
      std::bit_cast<CorrectionModel>(std::array<std::uint32_t, sizeof(CorrectionModel) / 4>{});
  const Corrected corrected = correct_range(zeros, 0.25F, 5, {-80, -95});
  EXPECT_EQ(corrected.range_m, 4.75F);
  EXPECT_TRUE(std::isnan(corrected.range_var_m2));
  EXPECT_FALSE(corrected.outside_training);
}

TEST(Correction, ThePowerGapGivesTheProbabilityWithNoModel) {
  EXPECT_EQ(correct_range({}, 0, 5, {-80, -85}).nlos_probability, 0);
  EXPECT_EQ(correct_range({}, 0, 5, {-80, -88}).nlos_probability, 0.5F);
  EXPECT_EQ(correct_range({}, 0, 5, {-80, -95}).nlos_probability, 1);
  EXPECT_TRUE(std::isnan(correct_range({}, 0, 5, {-80}).nlos_probability));
}

TEST(Correction, TheRuleWidensTheVarianceAndKeepsTheRange) {
  const CorrectionModel model{.nlos = {NlosMethod::power_gap, 0, 0.1F, 0.5F}};
  EXPECT_FLOAT_EQ(correct_range(model, 0, 5, {-80, -82}).range_var_m2, 0.01F);
  EXPECT_FLOAT_EQ(correct_range(model, 0, 5, {}).range_var_m2, 0.01F);
  const Corrected blocked = correct_range(model, 0, 5, {-80, -95});
  EXPECT_FLOAT_EQ(blocked.range_var_m2, 0.26F);
  EXPECT_EQ(blocked.range_m, 5);
}

TEST(Correction, PowersFollowFromTheRegisters) {
  const Diagnostics registers{
      .fp_amp1 = 3000, .fp_amp2 = 4000, .fp_amp3 = 0, .rxpacc = 100, .cir_pwr = 1000};
  EXPECT_NEAR(first_path_power_dbm(registers), 10 * std::log10(2500) - 121.74, 1e-3);
  EXPECT_NEAR(received_power_dbm(registers), 10 * std::log10(13107.2) - 121.74, 1e-3);
  EXPECT_TRUE(std::isnan(received_power_dbm({.rxpacc = 0, .cir_pwr = 1000})));
}

TEST(Correction, TheCurveIsStraightBetweenKnotsAndLevelBeyondThem) {
  const CorrectionModel model = sloping_curve();
  const Corrected between = correct_range(model, 1, 6, {-90.5F});
  EXPECT_NEAR(between.range_m, 5.005, 1e-5);
  EXPECT_NEAR(between.range_var_m2, 0.15 * 0.15, 1e-5);

  const Corrected near = correct_range(model, 0, 5, {-75});
  const Corrected far = correct_range(model, 0, 5, {-30});
  EXPECT_FLOAT_EQ(near.range_m, 4.87F);
  EXPECT_EQ(far.range_m, near.range_m);
  EXPECT_FALSE(near.outside_training);
  EXPECT_TRUE(far.outside_training);
  EXPECT_FLOAT_EQ(correct_range(model, 0, 5, {-1e30F}).range_m, 5.1F);
}

TEST(Correction, ARangeWithoutThePowerGetsTheFallback) {
  const Corrected corrected = correct_range(sloping_curve(), 0, 5, {});
  EXPECT_FLOAT_EQ(corrected.range_m, 4.98F);
  EXPECT_FLOAT_EQ(corrected.range_var_m2, 0.09F);
  EXPECT_TRUE(corrected.outside_training);
}

TEST(Correction, TheNetworkShortensOnlyRangesThatAreLikelyBlocked) {
  const CorrectionModel model = gap_network();
  const Corrected clear = correct_range(model, 0, 5, {-80, -81});
  EXPECT_FLOAT_EQ(clear.range_m, 4.95F);
  EXPECT_NEAR(clear.range_var_m2, 0.01, 1e-4);

  const Corrected doubtful = correct_range(model, 0, 5, {-80, -88});
  EXPECT_FLOAT_EQ(doubtful.nlos_probability, 0.5F);
  EXPECT_FLOAT_EQ(doubtful.range_m, 4.95F);
  EXPECT_NEAR(doubtful.range_var_m2, 0.01 + (0.09 + 1) / 2, 1e-4);

  const Corrected blocked = correct_range(model, 0, 5, {-80, -98});
  EXPECT_NEAR(blocked.range_m, 3.95, 1e-4);
  EXPECT_NEAR(blocked.range_var_m2, 0.01 + 0.09, 1e-4);
  EXPECT_FALSE(blocked.outside_training);
}

TEST(Correction, OutsideItsTrainingTheNetworkDoubtsARangeAndDoesNotShortenIt) {
  const Corrected strange = correct_range(gap_network(), 0, 5, {-80, -110});
  EXPECT_TRUE(strange.outside_training);
  EXPECT_FLOAT_EQ(strange.range_m, 4.95F);
  EXPECT_GT(strange.range_var_m2, 1);

  const Corrected bare = correct_range(gap_network(), 0, 5, {});
  EXPECT_TRUE(bare.outside_training);
  EXPECT_FLOAT_EQ(bare.range_m, 4.95F);
  EXPECT_TRUE(std::isnan(bare.nlos_probability));
}

TEST(Correction, WildDiagnosticsGiveAFiniteRangeAndVariance) {
  CorrectionModel model = gap_network();
  model.curve = sloping_curve().curve;
  constexpr float kInfinity = std::numeric_limits<float>::infinity();
  constexpr std::array kWild{kUnset, kInfinity, -kInfinity, 0.0F, -85.0F, 3e38F, -3e38F, 1e-44F};
  std::mt19937 random(3);
  for (int trial = 0; trial < 2000; ++trial) {
    std::array<float, sizeof(Diagnostics) / 4> values{};
    for (float& value : values) {
      value = kWild[random() % kWild.size()];
    }
    const Corrected corrected = correct_range(model, 0, 5, std::bit_cast<Diagnostics>(values));
    ASSERT_NEAR(corrected.range_m, 4.5, 0.7);
    ASSERT_NEAR(corrected.range_var_m2, 1, 0.995);
  }
}

TEST(Correction, AKnotIsInTheTableWhateverTheEnds) {
  for (const float high : {0.0F, -1.0F, kUnset, 1e-44F}) {
    for (const float x : {0.0F, 1.0F, -3e38F, 3e38F, kUnset}) {
      const int index = knot_span({.high = high}, x).index;
      EXPECT_TRUE(index >= 0 && index + 1 < kCurveKnots) << high << " " << x;
    }
  }
}

}  // namespace
}  // namespace rangerig::fusion
