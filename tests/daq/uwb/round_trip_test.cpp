// A recording goes through each emulated module and its driver, on virtual time.

#include "hil/emulators/uwb/uwb_emulator.h"
#include "tests/daq/uwb/virtual_wire.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

struct TimedRange {
  double time_s = 0;
  double range_m = 0;
};
using RangesByAnchor = std::map<std::string, std::vector<TimedRange>>;

double resolution_m(std::string_view protocol, std::string_view dialect) {
  if (dialect == "json") {
    return 0.1;
  }
  return protocol == "modbus" || protocol == "dwm1001" || protocol == "arduino" ? 0.01 : 0.001;
}

/// A polled DWM1001 cannot say whether an equal result is a new one.
void drop_repeats(RangesByAnchor& ranges) {
  for (auto& [anchor, list] : ranges) {
    const auto same = [](const TimedRange& a, const TimedRange& b) {
      return std::lround(a.range_m * 1e3) == std::lround(b.range_m * 1e3);
    };
    list.erase(std::unique(list.begin(), list.end(), same), list.end());
  }
}

Heard played(hil::UwbEmulator& module, const std::string& protocol) {
  VirtualWire wire(protocol, module);
  wire.connect();
  while (!module.finished(wire.clock.now_ns())) {
    wire.device->poll(wire.heard);
  }
  wire.device->disconnect(wire.heard);
  return std::move(wire.heard);
}

hil::UwbEmulation emulation_of(const std::filesystem::path& store, std::string_view protocol) {
  return {.protocol = std::string(protocol), .playback = {store, "walk", 5 * db::kSecondNs}};
}

/// What the module is to play, under its ids and at its times.
RangesByAnchor ranges_to_play(const hil::UwbEmulation& emulation, const hil::UwbEmulator& module) {
  const db::Store store(emulation.playback.store, db::Open::existing);
  const db::Recording walk(store, store.get("walk"));
  const std::int64_t shift_ns = emulation.playback.start_ns - walk.sensor_extent().first_ns;
  RangesByAnchor ranges;
  for (const db::Range& range : walk.ranges()) {
    if (walk.devices()[range.tag] == emulation.tag) {
      ranges[module.ids().at(walk.devices()[range.anchor])].push_back(
          {db::to_seconds(range.time_ns + shift_ns), range.range_m});
    }
  }
  return ranges;
}

void expect_same_ranges(const hil::UwbEmulation& emulation) {
  SCOPED_TRACE(emulation.protocol + " " + emulation.dialect);
  hil::UwbEmulator module(emulation);
  RangesByAnchor sent = ranges_to_play(emulation, module);
  RangesByAnchor got;
  const Heard heard = played(module, emulation.protocol);
  for (const daq::RangeReading& range : heard.ranges) {
    got[range.anchor].push_back({db::to_seconds(range.time_ns), range.range_m});
  }
  const bool polled = emulation.protocol == "dwm1001-tlv";
  if (polled) {
    drop_repeats(sent);
    drop_repeats(got);
  }
  EXPECT_EQ(heard.events, "");
  ASSERT_EQ(got.size(), sent.size());
  TimedRange worst;
  for (const auto& [anchor, list] : sent) {
    ASSERT_EQ(got[anchor].size(), list.size()) << anchor;
    for (std::size_t at = 0; at < list.size(); ++at) {
      worst.range_m = std::max(worst.range_m, std::abs(got[anchor][at].range_m - list[at].range_m));
      worst.time_s = std::max(worst.time_s, std::abs(got[anchor][at].time_s - list[at].time_s));
    }
  }
  EXPECT_LE(worst.range_m, resolution_m(emulation.protocol, emulation.dialect) / 2 + 1e-9);
  EXPECT_LT(worst.time_s, polled ? 0.1 : 0.02);
}

/// Returns how many dialects have room for the anchors.
int play_every_dialect(const std::filesystem::path& store, const std::string& tag, int anchors) {
  int count = 0;
  for (const daq::Protocol& protocol : daq::protocols()) {
    for (const hil::Dialect& dialect : hil::dialects_of(protocol.name)) {
      if (dialect.slots >= anchors) {
        hil::UwbEmulation emulation = emulation_of(store, protocol.name);
        emulation.dialect = dialect.name;
        emulation.tag = tag;
        expect_same_ranges(emulation);
        ++count;
      }
    }
  }
  return count;
}

using RealRoundTrip = RealData;
using RoundTrip = Workspace;

TEST_F(RealRoundTrip, AWalkAmongFourAnchorsComesBackThroughEveryDialect) {
  ok("import walk data/walks/starloc-loop-3d_s5");
  EXPECT_EQ(play_every_dialect(store_path(), "1", 4), 14);
}

TEST_F(RealRoundTrip, AWalkAmongFiveComesBackThroughThoseWithRoom) {
  ok("import walk data/walks/isas-walk1");
  EXPECT_EQ(play_every_dialect(store_path(), "27956", 5), 12);
}

TEST_F(RoundTrip, ASimulatedWalkComesBack) {
  ok("simulate walk --scenario hall-walk");
  EXPECT_EQ(play_every_dialect(store_path(), "T1", 6), 12);
}

TEST_F(RoundTrip, DamageIsSeededReportedAndCostsLittleMoreThanItsFrames) {
  ok("simulate walk --scenario hall-walk");
  for (const daq::Protocol& protocol : daq::protocols()) {
    SCOPED_TRACE(protocol.name);
    const auto play = [&](double damage, std::uint64_t seed) {
      hil::UwbEmulation emulation = emulation_of(store_path(), protocol.name);
      emulation.damage = damage;
      emulation.seed = seed;
      hil::UwbEmulator module(emulation);
      return played(module, emulation.protocol);
    };
    const Heard damaged = play(0.05, 1);
    const std::size_t all = play(0, 1).ranges.size();
    EXPECT_THAT(damaged.events, ::testing::HasSubstr("damage: skipped"));
    EXPECT_GT(damaged.ranges.size(), all * 9 / 10);
    EXPECT_TRUE(damaged.bytes == play(0.05, 1).bytes);
    EXPECT_FALSE(damaged.bytes == play(0.05, 2).bytes);
  }
}

}  // namespace
}  // namespace rangerig::testing
