#include <gmock/gmock.h>

#include "db/base/digest.h"
#include "db/base/statistics.h"
#include "db/base/text.h"
#include "db/formats/table/numbers.h"
#include "db/records.h"

namespace rangerig::db {
namespace {

TEST(Times, KeepEveryNanosecondAtUnixTime) {
  EXPECT_EQ(parse_time_ns("1733037964.618398643"), 1'733'037'964'618'398'643);
  EXPECT_EQ(parse_time_ns("1733037964618.398643", -3), 1'733'037'964'618'398'643);
  EXPECT_EQ(parse_time_ns("1.733037964618398643e+09"), 1'733'037'964'618'398'643);
  EXPECT_EQ(seconds_text(1'733'037'964'618'398'643), "1733037964.618398643");
  EXPECT_EQ(seconds_text(-500'000'000), "-0.5");
  EXPECT_EQ(seconds_text(20 * kSecondNs), "20.0");
}

TEST(Times, RoundToTheNearestNanosecond) {
  EXPECT_EQ(parse_time_ns("0.0000000014999"), 1);
  EXPECT_EQ(parse_time_ns("-0.0000000015"), -2);
  EXPECT_EQ(parse_time_ns("9e-11"), 0);
}

TEST(Times, RefuseWhatIsNoneOrTooLarge) {
  for (const char* text : {"", ".", "-", "1.2.3", "1e", "12s", "5e9", "1e30000", "--1"}) {
    EXPECT_EQ(parse_time_ns(text), std::nullopt) << text;
  }
}

TEST(Times, ReadIso8601) {
  constexpr std::int64_t kInstantNs = 1'709'215'509'250'000'000;  // date -ud '2024-02-29 14:05:09'
  for (const char* text : {"2024-02-29T14:05:09.25Z", "2024-02-29 14:05:09,250",
                           "2024-02-29T16:35:09.25+02:30", "20240229T090509.25-0500"}) {
    EXPECT_EQ(parse_iso_time_ns(text), kInstantNs) << text;
  }
  EXPECT_EQ(parse_iso_time_ns("01:00:02.5"), 3'602'500'000'000);
  for (const char* text :
       {"2023-02-29T14:05:09", "01/02/2024 10:00:00", "2024-02-29T14:65", "5:09"}) {
    EXPECT_EQ(parse_iso_time_ns(text), std::nullopt) << text;
  }
}

TEST(Numbers, ChangeUnitWithoutChangingBits) {
  EXPECT_EQ(parse_real("2143.7", -3), 2.1437);
  EXPECT_EQ(parse_real("+5.7E1", -2), 0.57);
  EXPECT_EQ(parse_real("inf"), std::nullopt);
}

TEST(Text, CannotSteerATerminal) {
  EXPECT_EQ(printable("a\x1B[2J\n\xC2\x9B\xFF Küche"), "a\\x1b[2J\\x0a\\xc2\\x9b\\xff Küche");
}

TEST(Text, OffersTheNearestName) {
  EXPECT_EQ(suggestion("ekfs", {"range-ekf", "eskf"}), "Did you mean 'eskf'?");
  EXPECT_EQ(suggestion("zzz", {"csv", "tum"}), "Choose from: csv, tum.");
}

TEST(Statistics, QuantilesAreRightToATenthOfAPercent) {
  Quantiles quantiles;
  Moments moments;
  for (int step = 0; step <= 100'000; ++step) {
    const double value = (step * 7919 % 100'001) * 1e-4 - 2;  // -2 to 8, out of order.
    quantiles.add(value);
    moments.add(value);
  }
  EXPECT_NEAR(quantiles.median(), 3, 0.003);
  EXPECT_NEAR(quantiles.at(0.1), -1, 0.0011);
  EXPECT_NEAR(moments.mean(), 3, 1e-9);
  EXPECT_NEAR(moments.sigma(), 10 / std::sqrt(12), 1e-3);
  EXPECT_EQ(moments.least(), -2);
}

TEST(Digests, StayAsStoresHoldThem) {
  Digest digest;
  digest.add_integer(-7);
  digest.add_real(2.143);
  digest.add_text("A1");
  EXPECT_EQ(digest.hex(), "30a68285c859d364");
}

}  // namespace
}  // namespace rangerig::db
