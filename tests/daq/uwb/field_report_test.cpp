// Trouble that users of these modules have reported in public.

#include "daq/recorder/watch.h"
#include "daq/uwb/decode/bytes.h"
#include "tests/daq/uwb/virtual_wire.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

using ::testing::AllOf;
using ::testing::Each;
using ::testing::HasSubstr;
using ::testing::Not;

constexpr const char* kLecLine = "DIST,1,AN0,15BA,0.00,0.00,0.00,2.50\r\n";
constexpr const char* kFromLine = "from: 1\t Range: 24.00 m\t RX power: -94.00 dBm\r\n";

std::string g3_cycle(int range_cm) {
  std::string frame = hex_bytes("01 03 2A CA DA 00 02 00 00 00 00 00 01");
  daq::append_big_endian(frame, range_cm, 2);
  return daq::with_modbus_crc(frame + std::string(30, '\0'));
}

/// Answers reads as a main anchor of the third generation.
std::string g3_registers(std::string_view request) {
  const std::map<std::uint32_t, int> values{{3, 2}, {5, 0x0402}, {8, 33015}, {0x6F, 68 << 8}};
  const std::uint32_t first = daq::big_endian(request, 2, 2);
  const std::uint32_t count = daq::big_endian(request, 4, 2);
  std::string reply{1, 3, static_cast<char>(2 * count)};
  for (std::uint32_t number = first; number < first + count; ++number) {
    daq::append_big_endian(reply, values.contains(number) ? values.at(number) : 0, 2);
  }
  return daq::with_modbus_crc(reply);
}

/// The events that a recorder raises while it polls until `end_s`.
std::string watch_until(VirtualWire<ScriptedModule>& wire, double end_s) {
  std::string events;
  daq::DeviceWatch watch("uwb", {}, [&](const db::Event& event) {
    events += event.kind + ": " + event.message + "\n";
  });
  watch.connected(wire.clock.now_ns());
  for (std::size_t seen = 0; db::to_seconds(wire.clock.now_ns()) < end_s;) {
    wire.device->poll(wire.heard);
    for (; seen < wire.heard.ranges.size(); ++seen) {
      watch.see(wire.heard.ranges[seen], wire.clock.now_ns());
    }
    watch.check(wire.clock.now_ns(), [&] { return wire.device->explain_silence(); });
  }
  return events;
}

TEST(UwbFieldReports, ADwm1001ThatStaysInBinaryModeIsNamedAfterAFewPairsOfReturns) {
  ScriptedModule module{[](auto) { return "\x40\x01\x01"; }};
  VirtualWire wire("dwm1001", module);
  EXPECT_THAT(wire.refusal(), AllOf(HasSubstr("shell was not entered"), HasSubstr("40 01 01")));
  EXPECT_THAT(wire.written, AllOf(::testing::SizeIs(4), Each("\r\r")));
}

TEST(UwbFieldReports, ShellEntryIsRetriedAndStopsAtThePrompt) {
  int knocks = 0;
  ScriptedModule module{[&](std::string_view request) {
    return request != "\r\r" ? "" : ++knocks < 3 ? "\x40\x01\x01" : "\r\ndwm> ";
  }};
  VirtualWire wire("dwm1001", module);
  wire.connect();
  EXPECT_THAT(wire.written, ::testing::ElementsAre("\r\r", "\r\r", "\r\r", "l", "e", "c", "\r"));
}

TEST(UwbFieldReports, AModuleThatNeverAnswersTimesOutWithWhatToCheck) {
  for (const char* protocol : {"dwm1001", "dwm1001-tlv", "modbus"}) {
    ScriptedModule module;
    VirtualWire wire(protocol, module);
    EXPECT_THAT(wire.refusal(), HasSubstr("TX and RX are crossed")) << protocol;
    EXPECT_LT(wire.clock.now_ns(), 5 * db::kSecondNs) << protocol;
  }
}

TEST(UwbFieldReports, AStreamThatIsAlreadyOnIsNotToggledOff) {
  ScriptedModule module;
  module.say(0.1, kLecLine);
  VirtualWire wire("dwm1001", module);
  wire.connect();
  wire.device->disconnect(wire.heard);
  EXPECT_EQ(wire.heard.ranges.size(), 1);
  EXPECT_THAT(wire.written, ::testing::IsEmpty());
}

TEST(UwbFieldReports, TlvIsLittleEndian) {
  const Heard heard =
      decoded("dwm1001-tlv",
              hex_bytes("49 15 01 34 12 01 00 00 00 64 02 00 00 00 FF FF FF FF 00 01 00 00 64"));
  EXPECT_EQ(heard.values(), (Heard::Values{{"tag", "1234", 0.001}}));
  EXPECT_EQ(heard.anchors.at("1234"), (db::Vector3{0.002, -0.001, 0.256}));
}

TEST(UwbFieldReports, ATagThatSlowsDownAtRestIsWarnedOf) {
  ScriptedModule module;
  for (int tenth = 1; tenth < 600; tenth += tenth < 200 ? 1 : 100) {
    module.say(tenth / 10.0, kLecLine);
  }
  VirtualWire wire("dwm1001", module);
  wire.connect();
  EXPECT_THAT(watch_until(wire, 60), AllOf(HasSubstr("low_rate: "), HasSubstr("aurs 1 1")));
}

TEST(UwbFieldReports, ALossAtTheEdgeOfRangeLeavesItsEventLinesAndAStall) {
  ScriptedModule module;
  module.say(0.1, kFromLine);
  module.say(0.2, "delete inactive device: 1\r\nranging init; 1 device added ! ->  short:1\r\n");
  module.say(0.3, kFromLine);
  VirtualWire wire("arduino", module);
  wire.connect();
  EXPECT_THAT(watch_until(wire, 5), AllOf(HasSubstr("stall: "), HasSubstr("restart the anchor")));
  EXPECT_EQ(wire.heard.ranges.size(), 2);
  EXPECT_THAT(wire.heard.events, AllOf(HasSubstr("delete inactive device: 1"),
                                       HasSubstr("1 device added"), Not(HasSubstr("damage"))));
}

TEST(UwbFieldReports, NegativeAndWildRangesAreKeptAndFlaggedForTheirPeer) {
  const Heard heard = decoded("arduino",
                              "from: D325 Range: -106.99 m RX power: -84.31 dBm\r\n"
                              "from: 2 Range: -0.12 m RX power: -60.00 dBm\r\n");
  EXPECT_EQ(heard.values(), (Heard::Values{{"tag", "D325", -106.99}, {"tag", "2", -0.12}}));
  EXPECT_THAT(heard.events, AllOf(HasSubstr("D325 gives impossible"), Not(HasSubstr("2 gives"))));
}

TEST(UwbFieldReports, FramesWithNoRangesAreToldFromNoFramesAndFromNoise) {
  for (const auto& [bytes, cause] :
       {std::pair<std::string, std::string>{"{\"links\":[]}\r\n", "hold no ranges"},
        {"", "no frames arrive"},
        {std::string(80, '\xF8') + "\n", "115200 baud"}}) {
    ScriptedModule module;
    module.say(1, bytes);
    VirtualWire wire("arduino", module);
    wire.connect();
    EXPECT_THAT(watch_until(wire, 6), HasSubstr(cause));
  }
}

TEST(UwbFieldReports, ALineWithAPartRepeatedIsRejectedWhole) {
  const std::string damaged =
      "DIST,2,AN0,0090,0.00,0.00,0.00,3.25,AN1,15BA,0.00,0,AN1,15BA,0.00,0.00,0.00,0.00\r";
  const Heard heard = decoded("dwm1001", damaged + "\n" + kLecLine);
  EXPECT_EQ(heard.values(), (Heard::Values{{"tag", "15BA", 2.5}}));
  EXPECT_EQ(heard.skipped_bytes, damaged.size());
}

TEST(UwbFieldReports, AnEchoBeforeARecordIsSkipped) {
  const Heard heard =
      decoded("dwm1001", std::string("lePOS,0,4CAD,1.00,2.00,0.50,60,x03\r\nle") + kLecLine);
  EXPECT_EQ(heard.values(), (Heard::Values{{"tag", "15BA", 2.5}}));
  EXPECT_EQ(heard.skipped_bytes, 4);
}

TEST(UwbFieldReports, AClonesMaskIsIgnoredWhereverItsLineIsSplit) {
  const std::string line =
      "mc 00 00001dfe 0000bfbc ffffffff ffffffff 0001 01 0000a000 t0:0 0000\r\n";
  for (std::size_t size = 1; size <= line.size(); ++size) {
    const Heard heard = decoded("trek", line + line, [&] { return size; });
    ASSERT_EQ(heard.ranges.size(), 4) << size;
    EXPECT_EQ(heard.ranges[3].range_m, 49.084);
    EXPECT_EQ(heard.skipped_bytes, 0);
  }
}

TEST(UwbFieldReports, ModbusIsFramedByLengthAndCrcUnderAnyChunking) {
  const std::string bytes = g3_cycle(0x0103) + g3_cycle(200) + g3_cycle(300);
  for (std::size_t size = 1; size <= bytes.size(); ++size) {
    EXPECT_EQ(decoded("modbus", bytes, [&] { return size; }).values(),
              (Heard::Values{{"T0", "A", 2.59}, {"T0", "A", 2}, {"T0", "A", 3}}));
  }
}

TEST(UwbFieldReports, HalfAFrameAtPowerUpHidesNoLaterOne) {
  const auto parser = daq::protocol_named("modbus").make_parser();
  const std::vector<daq::Frame> frames =
      parser->feed(hex_bytes("55 AA 01 10 00 3B 01 10 00 3B 00 01 70 04 7E") + g3_cycle(100));
  ASSERT_EQ(frames.size(), 2);
  EXPECT_EQ(frames[0].reply, hex_bytes("01 10 00 3B 00 01"));
  EXPECT_EQ(frames[1].ranges.size(), 1);
  EXPECT_EQ(parser->skipped_bytes(), 7);
}

TEST(UwbFieldReports, ADataFrameProvesAStartAndOutputThatStopsIsAStall) {
  int writes = 0;
  ScriptedModule module{[&](std::string_view request) {
    writes += request[1] == 3 ? 0 : 1;
    return request[1] == 3 ? g3_registers(request) : g3_cycle(100);
  }};
  VirtualWire wire("modbus", module);
  wire.connect();
  EXPECT_EQ(writes, 1);
  EXPECT_EQ(wire.written.back(), hex_bytes("01 10 00 3B 00 01 02 00 04 A3 18"));
  EXPECT_THAT(watch_until(wire, 2.9), HasSubstr("stall: "));
  EXPECT_THAT(wire.device->explain_silence(), HasSubstr("the tag's supply"));
}

TEST(UwbFieldReports, FirmwareAndRadioSettingsAreKeptForALaterCalibration) {
  ScriptedModule module{g3_registers};
  module.say(0.05, g3_cycle(100));
  VirtualWire wire("modbus", module);
  wire.connect();
  using ::testing::Pair;
  EXPECT_THAT(
      wire.heard.properties,
      ::testing::IsSupersetOf({Pair("firmware", "V6.8"), Pair("channel", "5"),
                               Pair("data_rate", "6.8 Mbit/s"), Pair("antenna_delay", "33015")}));
}

}  // namespace
}  // namespace rangerig::testing
