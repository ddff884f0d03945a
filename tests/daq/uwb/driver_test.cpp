// Stamps through a host's delays, and modules that lose their power.

#include <random>

#include "hil/emulators/uwb/module.h"
#include "tests/daq/uwb/virtual_wire.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

/// Cycle `number` is measured at `number` tenths of a second, and has that many centimetres.
hil::Cycle numbered_cycle(int number, double clock_ms = 0) {
  return {number * db::kSecondNs / 10,
          static_cast<std::uint32_t>(std::llround(clock_ms)),
          static_cast<std::uint32_t>(number),
          {{0, number / 100.0, {}}}};
}

std::unique_ptr<hil::Module> usual_module(std::string_view protocol) {
  return hil::dialects_of(protocol)[0].make({{0, {}}});
}

double worst_stamp_error_s(const Heard& heard, double from_s, double to_s) {
  double worst_s = 0;
  for (const daq::RangeReading& range : heard.ranges) {
    const double true_s = range.range_m * 10;
    if (true_s >= from_s && true_s < to_s) {
      worst_s = std::max(worst_s, std::abs(db::to_seconds(range.time_ns) - true_s));
    }
  }
  return worst_s;
}

TEST(UwbStamps, FollowAClockThatRunsFastWrapsAndRestartsThroughLateArrivals) {
  const auto encoder = usual_module("linktrack");
  ScriptedModule module;
  std::mt19937 random(1);
  for (int number = 1; number <= 1200; ++number) {
    const double clock_ms = number < 600 ? 0x1p32 - 30'000 + 103 * number : 103 * (number - 599);
    const double late_s = 0.001 + static_cast<double>(random() % 16) / 1000;
    // Once the host looks away for a second.
    module.say(number >= 400 && number < 410 ? 41 : number / 10.0 + late_s,
               encoder->measure(numbered_cycle(number, clock_ms)));
  }
  VirtualWire wire("linktrack", module);
  wire.connect();
  wire.poll_until(121);
  ASSERT_EQ(wire.heard.ranges.size(), 1200);
  EXPECT_LT(worst_stamp_error_s(wire.heard, 15, 59.95), 0.005);
  EXPECT_LT(worst_stamp_error_s(wire.heard, 75, 121), 0.005);
  EXPECT_LT(worst_stamp_error_s(wire.heard, 0, 121), 0.02);
  EXPECT_EQ(wire.heard.events, "restart: the module's clock began anew; check its supply\n");
}

TEST(UwbStamps, WithoutAClockCyclesThatCameTogetherAreSpreadOutAgain) {
  const auto encoder = usual_module("arduino");
  ScriptedModule module;
  for (int number = 1; number <= 100; ++number) {
    module.say(number >= 50 && number < 60 ? 5.95 : number / 10.0 + 0.004,
               encoder->measure(numbered_cycle(number)));
  }
  VirtualWire wire("arduino", module);
  wire.connect();
  wire.poll_until(11);
  ASSERT_EQ(wire.heard.ranges.size(), 100);
  EXPECT_LT(worst_stamp_error_s(wire.heard, 0, 11), 0.005);
}

TEST(UwbDrivers, StartAModuleAgainAfterItsResetAndStopItAtTheEnd) {
  for (const char* protocol : {"modbus", "dwm1001"}) {
    SCOPED_TRACE(protocol);
    std::unique_ptr<hil::Module> module = usual_module(protocol);
    ScriptedModule far_end;
    VirtualWire wire(protocol, far_end);
    far_end.answer = [&](std::string_view bytes) {
      return module->receive(bytes, wire.clock.now_ns());
    };
    wire.connect();
    for (int number = 20; number <= 200; ++number) {
      if (number == 100) {
        module = usual_module(protocol);
      }
      far_end.say(number / 10.0, module->measure(numbered_cycle(number)));
      wire.poll_until(number / 10.0 + 0.01);
    }
    wire.device->disconnect(wire.heard);
    EXPECT_THAT(wire.heard.events, ::testing::StartsWith("restart: "));
    EXPECT_GE(wire.heard.ranges.size(), 181 - 40);  // Four seconds at most are lost.
    EXPECT_EQ(wire.heard.ranges.back().range_m, 2);
    EXPECT_EQ(module->measure(numbered_cycle(201)), "");
  }
}

}  // namespace
}  // namespace rangerig::testing
