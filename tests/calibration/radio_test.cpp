#include <fmt/core.h>

#include <algorithm>

#include "db/radio/power.h"
#include "db/radio/timestamps.h"
#include "db/recording.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

using db::Detail;
using db::Scheme;
using ::testing::HasSubstr;

constexpr double kMetresPerTick = db::kTickS * db::kLightInAirMps;

/// Two radios with counters of their own, whose exchange is laid out in true time.
struct TwoWayExchange {
  double range_m = 12;
  double skew_ppm = 0;
  double reply_s = 1e-3;
  double second_reply_s = 3e-3;
  double counter_ticks = 0x1p40;
  double initiator_start_ticks = 5e11;
  double responder_start_ticks = 7e11;

  [[nodiscard]] db::Details stamps() const {
    const double flight_s = range_m / db::kLightInAirMps;
    db::Details details;
    const auto stamp = [&](Detail detail, bool responder, double time_s) {
      const double ticks = responder
                               ? responder_start_ticks + time_s * (1 + skew_ppm * 1e-6) / db::kTickS
                               : initiator_start_ticks + time_s / db::kTickS;
      details.set(detail, std::fmod(std::round(ticks), counter_ticks));
    };
    stamp(Detail::poll_tx, false, 0);
    stamp(Detail::poll_rx, true, flight_s);
    stamp(Detail::resp_tx, true, flight_s + reply_s);
    stamp(Detail::resp_rx, false, 2 * flight_s + reply_s);
    stamp(Detail::final_tx, false, 2 * flight_s + reply_s + second_reply_s);
    stamp(Detail::final_rx, true, 3 * flight_s + reply_s + second_reply_s);
    stamp(Detail::resp2_tx, true, flight_s + reply_s + second_reply_s);
    stamp(Detail::resp2_rx, false, 2 * flight_s + reply_s + second_reply_s);
    details.set(Detail::skew_ppm, skew_ppm);
    return details;
  }

  [[nodiscard]] double error_m(Scheme scheme) const {
    return db::range_from_timestamps_m(stamps(), {scheme}) - range_m;
  }
};

TEST(Timestamps, OnlyThePlainSingleSidedSchemeSuffersFromTheClocks) {
  const TwoWayExchange exchange{.skew_ppm = 10};
  EXPECT_NEAR(exchange.error_m(Scheme::single_sided), -1.5, 0.01);  // 15 cm a ppm and ms.
  for (const Scheme scheme :
       {Scheme::clock_corrected, Scheme::responder_twice, Scheme::double_sided}) {
    EXPECT_NEAR(exchange.error_m(scheme), 0, kMetresPerTick);
  }
}

TEST(Timestamps, EitherCounterMayWrapBetweenAnyTwoStamps) {
  for (const double counter_ticks : {0x1p32, 0x1p40}) {
    for (int step = 0; step < 100; ++step) {
      const TwoWayExchange exchange{
          .skew_ppm = -7,
          .counter_ticks = counter_ticks,
          .initiator_start_ticks = counter_ticks - (step % 10) * 0.5e-3 / db::kTickS,
          .responder_start_ticks = counter_ticks - std::floor(step / 10.0) * 0.5e-3 / db::kTickS};
      for (const Scheme scheme :
           {Scheme::clock_corrected, Scheme::responder_twice, Scheme::double_sided}) {
        ASSERT_NEAR(exchange.error_m(scheme), 0, kMetresPerTick) << counter_ticks << " " << step;
      }
    }
  }
}

TEST(Timestamps, RepliesOfSecondsNeitherOverflowNorLoseDigits) {
  const TwoWayExchange exchange{.skew_ppm = 20, .reply_s = 6, .second_reply_s = 9};
  EXPECT_NEAR(exchange.error_m(Scheme::double_sided), 0, kMetresPerTick);
}

TEST(Timestamps, ShortStampsMayHaveBeenPrintedAsSigned) {
  db::Details stamps =
      TwoWayExchange{.counter_ticks = 0x1p32, .initiator_start_ticks = 0x1p31 - 1e6}.stamps();
  for (const Detail detail : {Detail::resp_rx, Detail::final_tx}) {
    stamps.set(detail, stamps[detail] - 0x1p32);
    ASSERT_LT(stamps[detail], 0);
  }
  EXPECT_NEAR(db::range_from_timestamps_m(stamps), 12, kMetresPerTick);
}

TEST(Timestamps, TheSchemeIsTheBestThatTheStampsAllow) {
  db::Details stamps = TwoWayExchange{}.stamps();
  for (const auto& [scheme, needed] : {std::pair{Scheme::double_sided, Detail::final_rx},
                                       {Scheme::responder_twice, Detail::resp2_tx},
                                       {Scheme::clock_corrected, Detail::skew_ppm},
                                       {Scheme::single_sided, Detail::poll_rx}}) {
    EXPECT_EQ(db::best_scheme(stamps.mask()), scheme);
    stamps.set(needed, db::kAbsent);
    EXPECT_FALSE(db::present(db::flight_ticks(stamps, scheme)));
  }
  EXPECT_FALSE(db::best_scheme(stamps.mask()));
}

TEST(Powers, FollowTheManualAndLeaveTheModulesOwnAlone) {
  db::Details details;
  details.set(Detail::fp_amp1, 2000);
  details.set(Detail::fp_amp2, 3000);
  details.set(Detail::fp_amp3, 6000);
  details.set(Detail::cir_pwr, 700);
  details.set(Detail::rxpacc, 0);
  EXPECT_FALSE(db::present(db::first_path_power_dbm(details)));
  details.set(Detail::rxpacc, 70);  // The amplitudes come to 7000, so their term is 40 dB.
  EXPECT_NEAR(db::first_path_power_dbm(details, db::Prf::mhz16), -73.77, 1e-9);
  details.set(Detail::rx_power, -60);
  db::fill_in_powers(details);
  EXPECT_NEAR(details[Detail::fp_power], -81.74, 1e-9);
  EXPECT_EQ(details[Detail::rx_power], -60);
}

class StampedFiles : public Workspace {
 protected:
  static std::string row(const TwoWayExchange& exchange) {
    std::string text = "A,12";
    for (const Detail detail : {Detail::poll_tx, Detail::poll_rx, Detail::resp_tx, Detail::resp_rx,
                                Detail::final_tx, Detail::final_rx}) {
      text += fmt::format(",{:.0f}", exchange.stamps()[detail]);
    }
    return text + "\n";
  }
  static inline const std::string kHeader =
      "anchor,true_range,poll_tx,poll_rx,resp_tx,resp_rx,final_tx,final_rx\n";
};

TEST_F(StampedFiles, NeedNoRangeColumn) {
  write("r.csv", kHeader + row({.range_m = 166.3, .skew_ppm = 10}));
  ok("import both --ranges r.csv");
  EXPECT_NEAR(ok("calibrate delays both --as a --json").number("/links/0/offset_m"), 154.3, 0.005);
  ok("import one --ranges r.csv --scheme single-sided");
  EXPECT_NEAR(ok("calibrate delays one --as b --json").number("/links/0/offset_m"), 152.8, 0.005);

  const Result anew = ok("calibrate delays one --as c --timestamps --json");
  EXPECT_NEAR(anew.number("/links/0/offset_m"), 154.3, 0.005);
  EXPECT_THAT(anew.err, HasSubstr("+1.50"));
  expect_refusal("import x --ranges r.csv --scheme double", {"double-sided"});
}

TEST_F(StampedFiles, ALostStampIsDamageAndNotAWorseRange) {
  write("r.csv", kHeader + row({}) + "A,12,1,2,3000,8000,,\nA,12,0,0,0,0,0,0\n");
  expect_refusal("import r --ranges r.csv", {"r.csv:3", "double-sided", "--skip-damaged"});
  const Result result = ok("import r --ranges r.csv --skip-damaged --json");
  EXPECT_EQ(result.number("/files/0/records"), 1);
  EXPECT_EQ(result.number("/files/0/damaged_rows"), 2);
}

TEST_F(StampedFiles, MixedUpColumnsAndMissingStampsAreRefused) {
  write("r.csv", replaced(kHeader, "poll_rx,resp_tx", "resp_tx,poll_rx") + row({}));
  expect_refusal("import r --ranges r.csv", {"the timestamps usually give"});
  write("plain.csv", "anchor,range,true_range\nA,1,1\n");
  ok("import plain --ranges plain.csv");
  expect_refusal("calibrate delays plain --as c --timestamps", {"'plain'", "poll_tx"});
}

TEST_F(StampedFiles, PowersAreStoredForThePulseRateGiven) {
  write("r.csv",
        "anchor,range,fp_amp1,fp_amp2,fp_amp3,rxpacc\nA,1,2000,3000,6000,70\nB,1,200,300,600,70\n");
  ok("import r --ranges r.csv --prf 16");
  EXPECT_EQ(query("SELECT round(fp_power, 2) FROM ranges ORDER BY 1"), "-93.77\n-73.77");
}

class RealStamps : public RealData {
 protected:
  std::vector<db::Range> ranges_of(const std::string& name) {
    db::Store store(store_path(), db::Open::existing);
    const db::Recording recording(store, store.get(name, db::EntryKind::recording));
    std::vector<db::Range> ranges;
    for (const db::Range& range : recording.ranges()) {
      ranges.push_back(range);
    }
    return ranges;
  }

  /// Between a file's own ranges and those that `import` makes when they are hidden from it.
  double largest_difference_m(const std::string& name) {
    write("hidden.csv", replaced(read("data/ranging/" + name + ".csv"), ",range,", ",hidden,"));
    ok("import own --replace --ranges data/ranging/" + name + ".csv");
    ok("import made --replace --ranges hidden.csv");
    const std::vector<db::Range> own = ranges_of("own");
    const std::vector<db::Range> made = ranges_of("made");
    EXPECT_GT(own.size(), 300);
    EXPECT_EQ(own.size(), made.size());
    double largest_m = 0;
    for (std::size_t at = 0; at < own.size(); ++at) {
      largest_m = std::max(largest_m, std::abs(own[at].range_m - made.at(at).range_m));
    }
    fmt::print("{}: within {:.2f} mm\n", name, 1000 * largest_m);
    return largest_m;
  }
};

// J. Fontaine et al., Ghent University.
TEST_F(RealStamps, FortyBitsDoubleSided) { EXPECT_LE(largest_difference_m("ghent-iiot20"), 0.005); }

// MILUV, DECAR group.
TEST_F(RealStamps, ThirtyTwoBitsWithTwoResponses) {
  for (const char* name : {"miluv-static", "miluv-one_robot", "miluv-three_robots"}) {
    EXPECT_LE(largest_difference_m(name), 0.001);
  }
}

TEST_F(RealStamps, TheMeasuredSkewHasTheSignThatTheCorrectionTakes) {
  ok("import r --ranges data/ranging/miluv-one_robot.csv");
  double plain_m = 0;
  double corrected_m = 0;
  for (const db::Range& range : ranges_of("r")) {
    const auto error_m = [&](Scheme scheme) {
      return std::abs(db::range_from_timestamps_m(range.details, {scheme}) - range.range_m);
    };
    plain_m += error_m(Scheme::single_sided);
    corrected_m += error_m(Scheme::clock_corrected);
  }
  EXPECT_LT(corrected_m, plain_m / 4);
}

// C. L. Sang et al., CC BY 4.0.
TEST_F(RealStamps, PowersMatchThoseThatTheModuleGave) {
  ok("import r --ranges data/ranging/sang-other_rooms.csv");
  const std::vector<db::Range> ranges = ranges_of("r");
  ASSERT_GT(ranges.size(), 30'000);
  for (const db::Range& range : ranges) {
    ASSERT_NEAR(db::first_path_power_dbm(range.details), range.details[Detail::fp_power], 0.011);
    ASSERT_NEAR(db::received_power_dbm(range.details), range.details[Detail::rx_power], 0.011);
  }
}

}  // namespace
}  // namespace rangerig::testing
