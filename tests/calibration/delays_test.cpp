#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "calibration/delays/fit.h"
#include "hil/sim/random.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

using calibration::DelayFit;
using calibration::fit_delays;
using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

/// Radios A, B, C, ... with known delays, and the ranges taken between them.
class DelayBench {
 public:
  explicit DelayBench(std::vector<double> delays, std::int64_t seed = 1)
      : delays_m(std::move(delays)), random(seed, "ranges") {
    for (std::size_t at = 0; at < delays_m.size(); ++at) {
      data.devices.emplace_back(1, static_cast<char>('A' + at));
    }
  }

  static double distance_m(std::uint32_t a, std::uint32_t b) {
    return std::hypot(1.7 * a - 1.7 * b, 2.0 * (a * a % 5) - 2.0 * (b * b % 5));
  }

  /// `links` is as "AB AC". They take turns, and read `extra_m` longer than their delays say.
  DelayBench& range(const std::string& links, double extra_m = 0, int rounds = 100) {
    for (int round = 0; round < rounds; ++round) {
      for (const std::string& link : split(links, ' ')) {
        add(link[0] - 'A', link[1] - 'A', extra_m);
      }
    }
    return *this;
  }

  DelayBench& range_all(double link_sigma_m = 0, int rounds = 100) {
    for (std::uint32_t a = 0; a < delays_m.size(); ++a) {
      for (std::uint32_t b = a + 1; b < delays_m.size(); ++b) {
        range(data.devices[a] + data.devices[b], link_sigma_m * random.normal(), rounds);
      }
    }
    return *this;
  }

  void mistape(const std::string& link, double by_m) {
    for (calibration::Observation& row : data.rows) {
      row.true_m += data.devices[row.tag] + data.devices[row.anchor] == link ? by_m : 0;
    }
  }

  [[nodiscard]] std::string csv() const {
    std::string text = "t,tag,anchor,range,true_range\n";
    for (const calibration::Observation& row : data.rows) {
      text += fmt::format("{},{},{},{:.3f},{:.4f}\n", db::to_seconds(row.time_ns),
                          data.devices[row.tag], data.devices[row.anchor], row.range_m, row.true_m);
    }
    return text;
  }

  void expect_recovered(const DelayFit& fit, double within_m = 0.015) const {
    for (std::size_t at = 0; at < delays_m.size(); ++at) {
      const calibration::Delay& delay = fit.model.delays.at(data.devices[at]);
      EXPECT_NEAR(delay.delay_m, delays_m[at], within_m) << data.devices[at];
      EXPECT_TRUE(delay.determined);
    }
  }

  std::vector<double> delays_m;
  hil::Random random;
  calibration::Dataset data{{"bench"}};

 private:
  void add(std::uint32_t a, std::uint32_t b, double extra_m) {
    data.rows.push_back(
        {.tag = a,
         .anchor = b,
         .time_ns = std::ssize(data.rows) * 10'000'000,
         .range_m = distance_m(a, b) + delays_m[a] + delays_m[b] + extra_m + 0.03 * random.normal(),
         .true_m = distance_m(a, b)});
  }
};

std::string findings_of(const DelayFit& fit) {
  std::string text;
  for (const calibration::Finding& finding : fit.findings) {
    text += finding.kind + ": " + finding.message + "\n";
  }
  return text;
}

TEST(Delays, AreRecoveredFromFactoryValuesFromZeroAndFromAMixture) {
  for (const auto& delays_m :
       {std::vector{0.3, 0.2, 0.41}, {77.2, 77.1, 77.0}, {77.2, 0.1, -0.1}}) {
    DelayBench bench(delays_m);
    bench.expect_recovered(fit_delays(bench.range_all().data));
  }
}

TEST(Delays, IntervalsHoldTheTruthInNineteenOfTwentySeeds) {
  struct Case {
    std::size_t devices;
    double link_sigma_m;
    double stated_m = db::kAbsent;
  };
  // A triangle cannot show its links' errors: there they are as assumed, or are stated.
  for (const Case& each :
       {Case{3, 0.03}, {3, 0, 0}, {4, 0}, {4, 0.03}, {5, 0}, {5, 0.01}, {5, 0.05}, {8, 0.03}}) {
    constexpr int kSeeds = 300;
    double held = 0;
    double squares_m2 = 0;
    for (int seed = 0; seed < kSeeds; ++seed) {
      hil::Random random(seed, "delays");
      std::vector<double> delays_m(each.devices);
      std::ranges::generate(delays_m, [&] { return 77.15 + 0.1 * random.normal(); });
      DelayBench bench(delays_m, seed);
      bench.range_all(each.link_sigma_m, 40);
      for (calibration::Observation& row : bench.data.rows) {
        row.range_m += random.uniform() < 0.02 ? 40 * random.normal() : 0;
      }
      const DelayFit fit = fit_delays(bench.data, {}, {.link_sigma_m = each.stated_m});
      for (const calibration::DeviceDelay& device : fit.devices) {
        const double error_m = device.delay.delay_m - delays_m[device.id[0] - 'A'];
        held += std::abs(error_m) <= device.margin_m ? 1 : 0;
        squares_m2 += error_m * error_m;
      }
    }
    const auto count = static_cast<double>(kSeeds * each.devices);
    fmt::print("{} devices, links off by {} m: {:.1f} % held, RMS error {:.1f} mm\n", each.devices,
               each.link_sigma_m, 100 * held / count, 1000 * std::sqrt(squares_m2 / count));
    EXPECT_GE(held / count, 0.90);
    EXPECT_LE(held / count, 0.99);
    EXPECT_LT(std::sqrt(squares_m2 / count), 0.005 + each.link_sigma_m);
  }
}

TEST(Delays, OneThatIsBarelyMeasuredShrinksTowardsTheSharedValue) {
  DelayBench bench({0.2, 0.2, 0.2, 0.2});
  bench.range("AB AC BC").range("AD", 0.2, 1);
  const DelayFit fit = fit_delays(bench.data, {}, {.link_sigma_m = 0.1});
  EXPECT_GT(fit.model.delays.at("D").delay_m, 0.23);
  EXPECT_LT(fit.model.delays.at("D").delay_m, 0.34);  // Its one range says 0.4.
  EXPECT_NEAR(fit.model.shared_delay_m, 0.2, 0.04);
}

TEST(Delays, AStarGivesSumsUntilTheNamedMeasurementOrAKnownDeviceSettlesIt) {
  DelayBench bench({0.5, 0.1, 0.2, 0.3});
  const DelayFit star = fit_delays(bench.range("AB AC AD").data);
  ASSERT_EQ(star.open_groups.size(), 1);
  EXPECT_THAT(star.open_groups[0].sides[0], ::testing::ElementsAre("A"));
  EXPECT_EQ(star.open_groups[0].remedy, "range between B and C");
  EXPECT_FALSE(star.model.delays.at("A").determined);
  EXPECT_NEAR(star.model.delays.at("A").delay_m + star.model.delays.at("D").delay_m, 0.8, 0.01);

  bench.expect_recovered(fit_delays(bench.data, {}, {.fixed_m = {{"C", 0.2}}}));
  bench.expect_recovered(fit_delays(bench.range("BC").data));
}

TEST(Delays, EachGroupOfDevicesIsJudgedByItself) {
  DelayBench bench({0.1, 0.2, 0.3, 0.1, 0.2});
  const DelayFit fit = fit_delays(bench.range("AB BC AC DE").data);
  EXPECT_TRUE(fit.model.delays.at("C").determined);
  ASSERT_EQ(fit.open_groups.size(), 1);
  EXPECT_EQ(fit.open_groups[0].remedy, "range from a third device to both D and E");
}

TEST(Delays, ANewDeviceNeedsOneLinkToOneThatTheBaseKnows) {
  DelayBench bench({77.0, 77.1, 77.2, 77.4});
  const DelayFit first = fit_delays(bench.range("AB BC AC").data);
  bench.data.rows.clear();
  const DelayFit second = fit_delays(bench.range("AD").data, first.model);
  bench.expect_recovered(second);
  EXPECT_EQ(second.model.delays.at("A").delay_m, first.model.delays.at("A").delay_m);
  EXPECT_GT(second.model.delays.at("D").sigma_m, first.model.delays.at("A").sigma_m);
}

TEST(Delays, RangesLabelledAsBlockedCountOnlyWhereThereAreNoOthers) {
  DelayBench bench({0.1, 0.2, 0.3});
  for (calibration::Observation& row : bench.range("AB", 0.6, 200).data.rows) {
    row.nlos = 1;
  }
  const DelayFit blocked = fit_delays(bench.data);
  EXPECT_NEAR(blocked.links.at(0).sum_m, 0.9, 0.01);
  EXPECT_THAT(findings_of(blocked), HasSubstr("every range of A, B is labelled as blocked"));
  bench.expect_recovered(fit_delays(bench.range_all().data));
}

TEST(Delays, WrongTapeValuesAreNamedAndLeftOut) {
  DelayBench bench({0.1, 0.2, 0.3, 0.15, 0.25, 0.1, 0.2});
  EXPECT_EQ(findings_of(fit_delays(bench.range_all().data)), "");
  bench.mistape("BD", 0.3);
  bench.mistape("AF", -9);
  const DelayFit fit = fit_delays(bench.data);
  EXPECT_EQ(fit.findings.size(), 2);
  EXPECT_THAT(findings_of(fit), AllOf(::testing::ContainsRegex("B-D reads 0.(29|30|31) m shorter"),
                                      ::testing::ContainsRegex("A-F reads (8.9|9.0). m longer")));
  bench.expect_recovered(fit);
}

TEST(Delays, AmongFourDevicesOppositeLinksAreToldApartOnlyByALargeError) {
  DelayBench bench({0.1, 0.1, 0.1, 0.1});
  bench.range_all().mistape("AB", 1);
  const DelayFit fit = fit_delays(bench.data);
  EXPECT_THAT(findings_of(fit), HasSubstr("disagrees: A-B"));
  bench.expect_recovered(fit);

  DelayBench unlike({0.1, 0.1, 0.35, 0.35});  // The reverse, with C-D wrong, fits as well.
  unlike.range_all().mistape("AB", -0.5);
  EXPECT_THAT(findings_of(fit_delays(unlike.data)), HasSubstr("one of the links A-B, C-D"));
}

TEST(Delays, AWrongTapeValueInATriangleShowsAsDelaysFarApart) {
  DelayBench bench({0.1, 0.1, 0.1});
  bench.range_all().mistape("AB", 1);
  EXPECT_THAT(findings_of(fit_delays(bench.data)), HasSubstr("apart: the delays of 'C' and"));
}

TEST(Delays, SwappedIdsAreNamed) {
  for (const std::string links : {"AB AC AD AE", "AB AC AD AE BC BD BE CD CE DE"}) {
    DelayBench bench({0.1, 0.2, 0.15, 0.1, 0.2});
    for (calibration::Observation& row : bench.range(links).data.rows) {
      const std::array<std::uint32_t, 5> taken_for{0, 4, 2, 3, 1};
      row.true_m = DelayBench::distance_m(taken_for.at(row.tag), taken_for.at(row.anchor));
    }
    const DelayFit fit = fit_delays(bench.data);
    EXPECT_THAT(findings_of(fit), HasSubstr("'B' and 'E' seem swapped"));
    EXPECT_NEAR(fit.model.delays.at("A").delay_m + fit.model.delays.at("C").delay_m, 0.25, 0.02);
  }
}

class DelayCommand : public Workspace {
 protected:
  void take(const std::string& name, const DelayBench& bench) {
    write(name + ".csv", bench.csv());
    ok("import " + name + " --as-is --ranges " + name + ".csv");
  }
  Result calibrate(const std::string& arguments) {
    return ok("calibrate delays --as c --replace " + arguments);
  }
};

TEST_F(DelayCommand, GivesEachKindOfModuleItsOwnValue) {
  take("r", DelayBench({0.469, 0.469, 0.469}).range_all(0, 2000));  // 100 ticks of flight.
  const Result each = calibrate("r --json --in-force B=16300 --in-force 16384");
  EXPECT_EQ(each.number("/devices/0/register"), 16484);
  EXPECT_EQ(each.number("/devices/1/register"), 16400);
  EXPECT_NEAR(each.number("/devices/0/total_ticks"), 200, 1);
  EXPECT_NEAR(each.number("/devices/0/total_ns"), 3.13, 0.02);
  EXPECT_LT(each.number("/held_out/after/rmse_m"), 0.031);
  EXPECT_NEAR(calibrate("r --json --module modbus --in-force 32975").number("/devices/0/register"),
              33175, 1);

  EXPECT_FALSE(calibrate("r --json").has("/devices/0/register"));
  EXPECT_THAT(calibrate("r").out, AllOf(HasSubstr("0.469"), HasSubstr("--in-force")));
}

TEST_F(DelayCommand, RefusesOptionsThatMakeNoSense) {
  take("r", DelayBench({0, 0, 0}).range_all());
  const std::string command = "calibrate delays r --as c ";
  expect_refusal(command + "--fix Z=0", {"no device 'Z'"});
  expect_refusal(command + "--fix A=16384", {"metres"});
  expect_refusal(command + "--in-force 70000", {"65535"});
  expect_refusal(command + "--in-force Z=16384", {"no device 'Z'"});
  expect_refusal(command + "--module ardiuno", {"arduino"});
  expect_refusal(command + "--split row", {"time, place, link or recording"});
}

TEST_F(DelayCommand, RefusesRangesInAnotherUnitThanTheTape) {
  DelayBench bench({0, 0, 0, 0, 0});
  for (calibration::Observation& row : bench.range_all().data.rows) {
    row.range_m /= 0.3048;
  }
  take("r", bench);
  expect_refusal("calibrate delays r --as c", {"contradict", "unit"});
}

// Qorvo forum topic 6013: 1.5 m reads as 1.8 to 2.3 m, and PANS has no setting for it.
TEST_F(DelayCommand, ADwm1001IsCorrectedOnTheHost) {
  take("r", DelayBench({0.15, 0.15, 0.65}).range_all());
  EXPECT_THAT(calibrate("r --module dwm1001").out, HasSubstr("on the host"));
  const Result result = calibrate("r --module dwm1001 --in-force 16456 --json");
  EXPECT_FALSE(result.has("/devices/0/register"));
  EXPECT_LT(result.number("/held_out/after/rmse_m"), 0.035);
}

// thotro/arduino-dw1000 issue 121: about -4500 m at 1.5 m.
TEST_F(DelayCommand, AnOverflowIsNoDelay) {
  take("r", DelayBench({0, 0}).range("AB", -4500));
  expect_refusal("calibrate delays r --as c", {"A-B reads -4500", "overflow"});
  EXPECT_THAT(ok("list").out, Not(HasSubstr("calibration")));
}

// thotro/arduino-dw1000 issue 50: ranges shift whenever an anchor joins.
TEST_F(DelayCommand, RangesFromBeforeAnAnchorJoinedAreSetAside) {
  take("r", DelayBench({0, 0, 0}).range("AB", 0, 300).range("AC AB", -0.3));
  const Result result = calibrate("r --json");
  EXPECT_THAT(result.err, AllOf(HasSubstr("A-B reads -0.3"), HasSubstr("3 devices than among 2")));
  EXPECT_NEAR(result.number("/links/0/sum_m"), -0.3, 0.015);
}

// jremington/UWB-Indoor-Localization_Arduino issue 26: anchors that are right alone read 0.2 to
// 0.8 m short together.
TEST_F(DelayCommand, AnchorsAreCalibratedAsTheyReadTogether) {
  take("b", DelayBench({0, 0, 0, 0, 0}).range("AB", 0, 300));
  take("e", DelayBench({0, 0, 0, 0, 0}).range("AE", 0, 300));
  take("all", DelayBench({0, -0.2, -0.6, -0.2, -0.8}).range("AB AC AD AE"));
  const Result result = calibrate("all b e --json");
  EXPECT_THAT(result.err, HasSubstr("all the devices that will be in use"));
  EXPECT_NEAR(result.number("/links/0/sum_m"), -0.2, 0.015);
  EXPECT_NEAR(result.number("/links/3/sum_m"), -0.8, 0.015);
}

// Makerfabs-ESP32-UWB issue 4: 0.5 to 0.7 m too long, and a quarter turn moves it by 0.2 m.
TEST_F(DelayCommand, ATurnedAntennaIsRemarkedOnAndAveraged) {
  take("facing", DelayBench({0.25, 0.25}).range("AB"));
  take("turned", DelayBench({0.25, 0.25}).range("AB", 0.2));
  const Result result = calibrate("facing turned --module arduino --in-force 16384 --json");
  EXPECT_THAT(result.err, AllOf(HasSubstr("+0.20 m"), HasSubstr("'turned'"), HasSubstr("Turning")));
  EXPECT_NEAR(result.number("/devices/0/register"), 16448, 1);
}

// Makerfabs-ESP32-UWB issue 22: ranges jump between -100 and 100 m.
TEST_F(DelayCommand, MostRangesMayBeWildButNotAll) {
  for (const double wild_share : {0.6, 1.0}) {
    DelayBench bench({0.2, 0.3, 0.4});
    for (calibration::Observation& row : bench.range_all(0, 300).data.rows) {
      const bool wild = bench.random.uniform() < wild_share;
      row.range_m = wild ? 200 * bench.random.uniform() - 100 : row.range_m;
    }
    take(wild_share < 1 ? "most" : "all", bench);
  }
  const Result result = calibrate("most --json");
  EXPECT_NEAR(result.number("/devices/2/delay_m"), 0.4, 0.01);
  EXPECT_THAT(result.err, HasSubstr("of the 300 ranges of A-B"));
  expect_refusal("calibrate delays all --as d", {"gather around no value"});
}

// Arduino forum topic 1247786: a search from 16600 ends anywhere from 20000 to 60000.
TEST_F(DelayCommand, NoValueIsGivenThatNoAntennaNeeds) {
  take("r", DelayBench({0, 0}).range("AB", 40));
  const Result result = calibrate("r --module arduino --in-force 16600 --json");
  EXPECT_FALSE(result.has("/devices/0/register"));
  EXPECT_THAT(result.err, HasSubstr("would need the value 2086"));
  take("far", DelayBench({0, 0}).range("AB", 400));
  expect_refusal("calibrate delays far --as d --in-force 16600", {"no antenna delay can cause"});
}

}  // namespace
}  // namespace rangerig::testing
