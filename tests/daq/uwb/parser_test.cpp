#include <random>

#include "tests/daq/uwb/decoding.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

using db::Detail;

Heard decoded_seed(const std::string& protocol, const std::string& file) {
  return decoded(protocol, read_file(std::filesystem::path(RANGERIG_UWB_SEEDS) / protocol / file));
}

TEST(UwbParsers, EverySeedHoldsRangesAndNoDamageUpsetsItsParser) {
  std::mt19937 random(1);
  for (const daq::Protocol& protocol : daq::protocols()) {
    for (const auto& file : std::filesystem::directory_iterator(
             std::filesystem::path(RANGERIG_UWB_SEEDS) / protocol.name)) {
      SCOPED_TRACE(file.path());
      const std::string seed = read_file(file.path());
      const Heard heard = decoded(protocol.name, seed);
      EXPECT_FALSE(heard.ranges.empty());
      EXPECT_EQ(heard.skipped_bytes, 0);
      for (int trial = 0; trial < 100; ++trial) {
        std::string bytes = seed + seed;
        for (int harm = 0; harm < 3; ++harm) {
          bytes.replace(random() % bytes.size(), random() % 4, random() % 3,
                        static_cast<char>(random()));
        }
        ASSERT_TRUE(decodes_soundly(protocol.name, bytes)) << ::testing::PrintToString(bytes);
      }
    }
  }
}

TEST(UwbParsers, ModbusKeepsDiagnosticsTimestampsAndRangesBetweenAnchors) {
  const Heard heard = decoded_seed("modbus", "g3.bin");
  ASSERT_EQ(heard.values(),
            (Heard::Values{{"T2", "A", 1.5}, {"T2", "C", 400}, {"A", "B", 3.2}, {"tag", "B", 2}}));
  const db::Details& details = heard.ranges[0].details;
  EXPECT_EQ(details[Detail::fp_index], 745.5);
  EXPECT_NEAR(details[Detail::fp_power], 20 * std::log10(7000 / 100.0) - 121.74, 1e-9);
  EXPECT_NEAR(details[Detail::rx_power], 10 * std::log10(1250 * 131072 / 1e4) - 121.74, 1e-9);
  EXPECT_EQ(details[Detail::poll_tx], 1);
  EXPECT_EQ(details[Detail::final_rx], 4'000'000'000);
}

TEST(UwbParsers, ModbusFindsEarlyFramesByTheirCrcAndDropsStaleOnes) {
  EXPECT_EQ(decoded_seed("modbus", "g1.bin").values(), (Heard::Values{{"T0", "A", -0.2}}));
  EXPECT_EQ(decoded_seed("modbus", "g2.bin").values(),
            (Heard::Values{{"T1", "H", 8}, {"T1", "A", 1}, {"T1", "B", 2}, {"T1", "C", 3}}));
}

TEST(UwbParsers, TrekTakesEachMeasurementOnceAndCountsLostCycles) {
  const Heard heard = decoded_seed("trek", "trek1000.txt");
  ASSERT_EQ(
      heard.values(),
      (Heard::Values{{"T0", "A0", 1}, {"T0", "A2", 3}, {"A0", "A1", 4}, {"T0", "A0", 1.001}}));
  EXPECT_EQ(heard.properties.at("antenna_delay_tx"), "16400");
  EXPECT_EQ(heard.ranges[3].details[Detail::tag_delay], 16400 + 16416);
  EXPECT_EQ(heard.ranges[3].time_ns - heard.ranges[0].time_ns, 300'000'000);  // Across the wrap.
  EXPECT_THAT(heard.events, ::testing::HasSubstr("missing before number 1: 2"));
}

TEST(UwbParsers, LinkTrackKeepsBothPowersAndTheClock) {
  const Heard heard = decoded_seed("linktrack", "node_frame3.bin");
  ASSERT_EQ(heard.values(), (Heard::Values{{"T1", "A4", 70.123}}));
  EXPECT_EQ(heard.ranges[0].details[Detail::fp_power], -90.5);
  EXPECT_EQ(heard.ranges[0].details[Detail::rx_power], -80);
  EXPECT_EQ(heard.ranges[0].details[Detail::device_clock_ns], 5e9);
}

TEST(UwbParsers, Dwm1001KeysOnIdsAndKeepsTheirPositions) {
  const Heard heard = decoded_seed("dwm1001", "shell.txt");
  EXPECT_EQ(heard.values(), (Heard::Values{{"tag", "0E15", 1.25},
                                           {"tag", "B00C", 3.5},
                                           {"tag", "B00C", 3.51},
                                           {"tag", "0E15", 1.26}}));
  EXPECT_EQ(heard.anchors.at("B00C"), (db::Vector3{4, -1.5, 2}));
}

TEST(UwbParsers, MakerfabsSlotsAreNamedByAncidAndSmoothedCopiesAreDropped) {
  EXPECT_EQ(decoded_seed("arduino", "mauwb.txt").values(), (Heard::Values{{"T3", "A9", 2.5}}));
  EXPECT_EQ(decoded_seed("arduino", "sketch.txt").values(), (Heard::Values{{"tag", "7D", 3.3}}));
}

}  // namespace
}  // namespace rangerig::testing
