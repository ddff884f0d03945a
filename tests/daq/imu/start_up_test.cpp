#include <numbers>

#include "daq/imu/adis/model.h"
#include "daq/imu/bridges.h"
#include "tests/daq/imu/rig/bridge_rig.h"

namespace rangerig::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using Crc = hil::AdisEmulator::Crc;
using ImuStart = BridgeRig;

TEST(AdisWords, CrcAndTemperatureMatchPublishedVectors) {
  EXPECT_EQ(daq::adis::burst_crc(std::array<std::uint16_t, 11>{}), 0xA4E5);
  EXPECT_EQ(daq::adis::burst_crc(std::array<std::uint16_t, 11>{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}),
            0x70F7);

  const daq::adis::Setup setup = daq::adis::choose_setup(*daq::adis::find_model(0x403D), {});
  for (const auto& vector :
       std::map<int, double>{{0x3EA, 105.0}, {0xFFF, 30.93}, {0xC3E, -40.1}, {0xFC3E, -40.1}}) {
    daq::Burst burst;
    burst.words[7] = static_cast<std::uint16_t>(vector.first);
    EXPECT_NEAR(daq::adis::decode(burst, setup.model).temperature * setup.scale().temperature_c +
                    setup.scale().temperature_at_zero_c,
                vector.second, 0.06);
  }
}

TEST_F(ImuStart, SendsExactlyTheseWritesAndNoneToTheFlash) {
  config.rate_hz = 204.8;
  connect();
  EXPECT_THAT(part().writes(),
              ::testing::ElementsAre(0xBE80, 0xB500, 0xB406, 0xB700, 0xB601, 0xB508, 0xB504, 0xB904,
                                     0xB802, 0xB500, 0xB406, 0xB702, 0xB601));
  EXPECT_EQ(part().counts().total(), 0);
}

TEST_F(ImuStart, OverridesAForeignFlashAndTouchesNoOtherRegister) {
  part().flash()[0x34 / 2] = 0x0041;
  part().flash()[0x36 / 2] = 0x0B00;
  part().flash()[0x38 / 2] = 0x0106;
  part().flash()[0x1E / 2] = 0xFFF8;
  part().flash()[0x58 / 2] = 0xF123;
  part().cycle_power(clock.now_ns());
  hil::AdisEmulator::Registers expected = part().flash();
  connect();

  expected[0x34 / 2] = 0x0006;
  expected[0x36 / 2] = 0x0001;
  expected[0x38 / 2] = 0x0402;
  std::copy_n(&part().registers()[2], 11, &expected[2]);  // The outputs.
  EXPECT_EQ(part().registers(), expected);
  EXPECT_EQ(seen.properties["serial_number"], "291");
  EXPECT_EQ(seen.properties["gyro_offset_counts"], "0 0 -8");
}

TEST_F(ImuStart, EverySettingGivesTrueValuesAtTrueInstants) {
  struct Case {
    double rate_hz, range_dps;
    int taps;
  };
  for (const Case& each : {Case{819.2, 250, 1}, Case{409.6, 125, 4}, Case{204.8, 62.5, 16},
                           Case{102.4, 250, 64}, Case{51.2, 250, 2}, Case{25.6, 250, 32}}) {
    SCOPED_TRACE(each.rate_hz);
    attach({.sensed = clock_hand});
    config = {"ftdi", "FT1", "", each.rate_hz, each.range_dps, each.taps};
    set_rate_error(0.02);
    connect();
    run(1000);
    seen.judge_anew();  // A long filter's delay is only as good as the measured rate.
    run(5000);
    expect_sound();
    EXPECT_TRUE(seen.events.empty());
    EXPECT_NEAR(std::stod(seen.properties["measured_rate_hz"]), each.rate_hz * 1.02, 0.1);
    EXPECT_NEAR(seen.last.rate[2] * seen.scale.rate_radps, -0.5, 2e-4);
    EXPECT_NEAR(seen.last.specific_force[1] * seen.scale.specific_force_mps2, -2, 2e-3);
  }
}

TEST_F(ImuStart, TheBurstOfA16448FollowsThePart) {
  for (const Crc crc : {Crc::none, Crc::bit_only, Crc::present}) {
    attach({.product_id = 16448, .crc = crc, .sensed = clock_hand});
    connect();
    run(1000);
    expect_sound();
    EXPECT_EQ(seen.missing, 0);
    EXPECT_EQ(seen.properties["burst_crc"], crc == Crc::present ? "yes" : "no");
    EXPECT_THAT(seen.messages("notice"), HasSubstr("the gyro range is 500 deg/s"));
    EXPECT_NEAR(seen.last.rate[2] * seen.scale.rate_radps, -0.5, 4e-4);
    EXPECT_NEAR(seen.last.specific_force[2] * seen.scale.specific_force_mps2, 9, 5e-3);
    EXPECT_EQ(seen.last.temperature, -149);
  }
}

TEST_F(ImuStart, KeepsRatesBeyondTheNominalRange) {
  attach({.sensed = [](std::int64_t time_ns) {
    return db::ImuSample{time_ns, {320 * std::numbers::pi / 180, 0, 0}, {0, 0, 9}};
  }});
  connect();
  run(200);
  EXPECT_EQ(seen.last.rate[0], 32'000);
  EXPECT_TRUE(seen.events.empty());
}

TEST_F(ImuStart, TellsWiringFaultsApart) {
  struct Case {
    hil::AdisEmulator::Condition condition;
    std::string symptom, wire;
  };
  for (const Case& each :
       std::vector<Case>{{{.dout = Wire::stuck_low},
                          "bus is dead: PROD_ID reads 0x0000",
                          "DOUT (pin 4) to ADBUS2"},
                         {{.dout = Wire::stuck_high},
                          "bus is dead: PROD_ID reads 0xFFFF",
                          "DOUT (pin 4) to ADBUS2"},
                         {{.dout = Wire::bit_late}, "one place late", "SCLK (pin 3) to ADBUS0"},
                         {{.dout = Wire::bit_early}, "one place early", "SCLK (pin 3) to ADBUS0"},
                         {{.data_ready = Wire::stuck_low},
                          "line is missing: it stays low",
                          "DIO1 (pin 7) to ADBUS5"},
                         {{.data_ready = Wire::stuck_high},
                          "line is missing: it stays high",
                          "DIO1 (pin 7) to ADBUS5"},
                         {{.din_cut = true}, "something answers", "DIN (pin 5) to ADBUS1"},
                         {{.test_failures = 0x0820}, "self-test failed, gyro Y failed", "supply"},
                         {{.test_failures = 0x0040}, "failed its memory test", "supply"}}) {
    attach({});
    part().condition() = each.condition;
    const std::int64_t start_ns = clock.now_ns();
    EXPECT_THAT(try_connect(), AllOf(HasSubstr(each.symptom), HasSubstr(each.wire)));
    EXPECT_LT(clock.now_ns() - start_ns, 2 * db::kSecondNs);
    EXPECT_EQ(bridge->open_handles, 0);

    part().condition() = {};
    EXPECT_EQ(connect_fault(*device, seen), "");
    EXPECT_EQ(part().counts().flash_writes, 0);
  }
}

TEST_F(ImuStart, RefusesASettingThatDoesNotReadBackAndAPartThatIsAnother) {
  config.filter_taps = 16;
  part().condition().ignored_address = 0x38;
  EXPECT_THAT(try_connect(), HasSubstr("SENS_AVG was written as 0x0404 and reads 0x0402"));

  config.gyro_range_dps = 1000;
  EXPECT_THAT(try_connect(), HasSubstr("ADIS16445, which has no gyro range of 1000"));

  attach({.product_id = 16460});
  EXPECT_THAT(try_connect(), HasSubstr("the part is an ADIS16460"));
  EXPECT_TRUE(part().writes().empty());
}

TEST_F(ImuStart, RefusesBadSettingsBeforeOpeningAnything) {
  for (const auto& each : std::vector<std::pair<daq::ImuConfig, std::string>>{
           {{"fdti", "FT1"}, "ftdi"},
           {{"ftdi", ""}, "serial number"},
           {{"ftdi", "FT1", "gpiochip0:1"}, "ADBUS5"},
           {{"ftdi", "FT1", "", 330}, "bandwidth"},
           {{"ftdi", "FT1", "", db::kAbsent}, "Choose 819.2"},
           {{"ftdi", "FT1", "", 819.2, 300}, "no gyro range of 300"},
           {{"ftdi", "FT1", "", 819.2, 62.5, 4}, "at least 16 taps"},
           {{"ftdi", "FT1", "", 819.2, 250, 3}, "no filter of 3 taps"},
           {{"spidev", "", "gpiochip0:1"}, "SPI device"},
           {{"spidev", "spi", ""}, "needs the GPIO line"},
           {{"spidev", "spi", "25"}, "CHIP:LINE"},
           {{"spidev", "spi", "gpiochip0:2x"}, "CHIP:LINE"}}) {
    EXPECT_THAT([&] { static_cast<void>(daq::make_imu_device(each.first, clock)); },
                ::testing::ThrowsMessage<db::InputError>(HasSubstr(each.second)));
  }
  EXPECT_FALSE(bridge->ever_claimed);
}

TEST_F(ImuStart, DrivesOnlyItsThreePinsAndKeepsTheLatencyAbove1Ms) {
  connect();
  run(100);
  std::bitset<256> levels;
  levels.set(0x00).set(0x01).set(0x08).set(0x09);
  EXPECT_EQ(bridge->chip.levels_seen(), levels);
  EXPECT_EQ(bridge->chip.directions_seen(), std::bitset<256>().set(0x0B));
  EXPECT_GE(bridge->chip.latency_ns(), 2 * kMsNs);
  expect_sound();
}

TEST_F(ImuStart, ChoosesTheBridgeBySerialNumberOrPlace) {
  const libusb_device& second = bus.attach("FT2", {.serial_number = 2});
  bus.attach("", {.serial_number = 3});
  config.device = "FT2";
  connect();
  EXPECT_EQ(device->name(), "ftdi:FT2");
  EXPECT_EQ(seen.properties["serial_number"], "2");

  config.device = "001/004";
  connect();
  EXPECT_EQ(seen.properties["serial_number"], "3");
  EXPECT_FALSE(second.claimed);
  EXPECT_FALSE(bridge->ever_claimed);

  config.device = "FT9";
  EXPECT_THAT(try_connect(), AllOf(HasSubstr("FT9"), HasSubstr("FT1, FT2, 001/004")));
  bus.attach("FT2");
  config.device = "FT2";
  EXPECT_THAT(try_connect(), HasSubstr("001/003 or 001/005"));
}

TEST_F(ImuStart, ExplainsABridgeThatIsBusyOrForbidden) {
  bridge->claimed = true;
  EXPECT_THAT(try_connect(), HasSubstr("in use"));
  bridge->permitted = false;
  EXPECT_THAT(try_connect(),
              AllOf(HasSubstr("/dev/bus/usb/001/002"), HasSubstr("60-rangerig.rules")));
}

TEST_F(ImuStart, ListsBridgesWithoutClaimingThem) {
  bus.attach("FT2").permitted = false;
  bus.attach("A50285BI").product = 0x6001;  // A plain serial adapter.
  const std::vector<daq::BridgeInfo> bridges = daq::list_bridges();
  ASSERT_EQ(bridges.size(), 2U);
  EXPECT_THAT(bridges[0], ::testing::FieldsAre("FT1", "Single RS232-HS", "0403:6014", ""));
  EXPECT_THAT(bridges[1],
              ::testing::FieldsAre("001/003", "FT232H", "0403:6014", HasSubstr("plugdev")));
  EXPECT_FALSE(bridge->ever_claimed);
  EXPECT_EQ(bridge->open_handles, 0);

  bus.works = false;
  EXPECT_TRUE(daq::list_bridges().empty());
  EXPECT_THAT(try_connect(), HasSubstr("libusb cannot start"));
}

TEST_F(ImuStart, AProbeReadsThePartAsItIsAndWritesNothing) {
  part().flash()[0x36 / 2] = 0x0301;
  part().cycle_power(clock.now_ns());
  for (daq::Property& property : daq::probe_imu(config, clock)) {
    seen.add(std::move(property));
  }
  EXPECT_EQ(seen.properties["model"], "ADIS16445");
  EXPECT_EQ(seen.properties["rate_hz"], "102.4");
  EXPECT_EQ(seen.properties["data_ready"], "toggles");
  EXPECT_TRUE(part().writes().empty());
  EXPECT_FALSE(bridge->claimed);

  part().condition().data_ready = Wire::stuck_high;
  EXPECT_THAT([&] { static_cast<void>(daq::probe_imu(config, clock)); },
              ::testing::ThrowsMessage<db::SystemError>(HasSubstr("DIO1")));
}

}  // namespace
}  // namespace rangerig::testing
