#include "hil/report/thinned.h"

#include <gtest/gtest.h>

namespace rangerig::hil {
namespace {

TEST(Thinned, KeepsEachPeakOfEachChannelInOrderWhateverTheOrderGiven) {
  Thinned<2> thinned({0, 100'000, 50});
  for (int step = 100'000; step >= 0; --step) {
    thinned.add(step, {step == 31'337 ? 9 : std::sin(step), step == 31'338 ? -7 : std::cos(step)});
  }
  const auto kept = thinned.samples();
  using Sample = Thinned<2>::Sample;
  EXPECT_LE(kept.size(), 4 * 50);
  EXPECT_TRUE(std::ranges::is_sorted(kept, {}, &Sample::at));
  EXPECT_EQ(std::ranges::count(kept, 31'337, &Sample::at), 1);
  EXPECT_EQ(std::ranges::count(kept, 31'338, &Sample::at), 1);
}

TEST(Thinned, KeepsASparseSeriesWholeAndMarksItsGaps) {
  Thinned<1> thinned({0, 10, 100});
  for (const double at : {0.0, 1.0, 2.0, 7.0, 8.0}) {
    thinned.add(at, {at});
  }
  thinned.add(4, {NAN});
  const auto kept = thinned.samples(1.5);
  ASSERT_EQ(kept.size(), 5);
  for (const auto& sample : kept) {
    EXPECT_EQ(sample.after_gap, sample.at == 7);
  }
}

}  // namespace
}  // namespace rangerig::hil
