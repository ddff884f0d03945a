#include <iostream>

#include "daq/recorder/lane.h"
#include "tests/daq/imu/rig/bridge_rig.h"

namespace rangerig::testing {
namespace {

using ::testing::HasSubstr;
using ImuStream = BridgeRig;

TEST_F(ImuStream, AnHourWithPausesOf25MsLosesNothingAndIsStampedRight) {
  std::int64_t pauses = 0;
  std::int64_t calm_until_ns = 0;
  bus.delay_ns = [&] {  // At any point of the driver's loop, about once a second.
    if (clock.now_ns() < calm_until_ns || random.uniform() > 1.0 / 800) {
      return usb_delay_ns();
    }
    ++pauses;
    calm_until_ns = clock.now_ns() + 40 * kMsNs;
    return 25 * kMsNs;
  };
  set_rate_error(0.03);
  connect();
  for (int second = 0; second < 3600; ++second) {  // The rate wanders by up to 100 ppm a minute.
    set_rate_error(0.0298 + 2e-4 * std::cos(second / 120.0));
    run(1000);
  }
  device->disconnect(seen);

  const double share =
      1 - static_cast<double>(seen.beyond_1_ms) / static_cast<double>(seen.samples);
  std::cout << seen.samples << " samples, " << pauses << " pauses, " << 100 * share
            << " % within 1 ms, worst " << seen.worst_error_ns << " ns\n";
  EXPECT_GT(pauses, 3000);
  EXPECT_GT(seen.samples, 3600 * 819.2 * 1.029);
  EXPECT_EQ(seen.missing, 0);
  EXPECT_EQ(seen.messages("gap"), "");
  EXPECT_GE(share, 0.99);
  seen.judge_anew();
  expect_sound();
}

TEST_F(ImuStream, APauseOfAnyLengthIsHarmlessOrLeavesAGapOfTheRightSize) {
  set_rate_error(-0.03);
  connect();
  run(5000);
  std::int64_t pause_ns = 0;
  bus.delay_ns = [&] {
    return random.uniform() < 0.3 && pause_ns > 0 ? std::exchange(pause_ns, 0) : usb_delay_ns();
  };
  for (double pause_ms = 30; pause_ms < 3000; pause_ms *= pause_ms < 70 ? 1.01 : 1.5) {
    const std::int64_t missing_before = seen.missing;
    const std::size_t events_before = seen.events.size();
    pause_ns = db::to_nanoseconds(pause_ms / 1000);
    run(4000 + static_cast<std::int64_t>(pause_ms));

    const std::int64_t lost = seen.missing - missing_before;
    ASSERT_EQ(seen.reported, seen.missing) << pause_ms;
    ASSERT_EQ(seen.events.size() - events_before, lost > 0 ? 1U : 0U) << pause_ms;
    ASSERT_TRUE(lost > 0 ? pause_ms > 40 : pause_ms < 60) << pause_ms;
    if (lost > 0) {
      const db::Event& gap = seen.events.back();
      EXPECT_NEAR(static_cast<double>(gap.end_ns - gap.time_ns),
                  static_cast<double>(lost + 1) * seen.period_ns, 5e5);
    }
  }
  EXPECT_THAT(seen.messages("gap"), HasSubstr("the computer paused"));
  expect_sound();
}

TEST_F(ImuStream, ALongPauseBeforeOrAfterAnyTransferStampsNoSampleOnTheWrongSide) {
  connect();
  run(3000);
  int steps_to_pause = -1;
  bus.delay_ns = [&] { return steps_to_pause-- == 0 ? 300 * kMsNs : usb_delay_ns(); };
  for (int step = 0; step < 8; ++step) {
    steps_to_pause = step;
    run(1000);
  }
  EXPECT_EQ(seen.events.size(), 8U);
  expect_sound();
}

TEST_F(ImuStream, PausesInARowAndAtTheVeryStartAreReportedToo) {
  connect();
  for (int count = 0; count < 5; ++count) {
    clock.sleep_ns(200 * kMsNs);
    for (int batch = 0; batch < 11; ++batch) {  // The queue's content, and nothing fresh.
      device->poll(seen);
    }
  }
  run(1000);
  EXPECT_EQ(seen.events.size(), 5U);
  EXPECT_NEAR(static_cast<double>(seen.reported), static_cast<double>(seen.missing), 5);
  EXPECT_LT(seen.worst_error_ns, 4 * kMsNs);
  seen.judge_anew();
  run(1000);
  EXPECT_EQ(seen.beyond_1_ms + seen.disorder, 0);
}

TEST_F(ImuStream, ALargerBridgeAtFullSpeedBearsALongerPause) {
  attach({.sensed = clock_hand}, 4096);
  bridge->product = 0x6010;
  bridge->release = 0x0700;
  bridge->packet_bytes = 64;
  connect();
  run(1000);
  clock.sleep_ns(150 * kMsNs);
  run(1000);
  EXPECT_EQ(seen.missing, 0);
  expect_sound();
}

TEST_F(ImuStream, AnUnplugLeavesAGapAndTheStampsAfterItAreRightAgain) {
  set_rate_error(0.03);
  daq::Lane lane({daq::make_imu_device(config, clock), {.rate_hz = config.rate_hz}}, clock,
                 [](const db::Event& /*event*/) {});
  const auto record = [&](std::int64_t span_ms) {
    for (const std::int64_t end_ns = clock.now_ns() + span_ms * kMsNs; clock.now_ns() < end_ns;) {
      lane.step();
    }
    std::vector<daq::Item> batch;
    lane.take(batch);
    for (daq::Item& item : batch) {
      seen.add(std::move(item));
    }
  };
  record(7000);
  bridge->plugged = false;
  record(1000);
  EXPECT_THAT(seen.messages("disconnect"), HasSubstr("returned -4"));
  EXPECT_THAT(seen.messages("disconnect"), HasSubstr("no FTDI bridge"));
  EXPECT_EQ(bridge->open_handles, 0);
  const std::int64_t last_before_ns = seen.last.time_ns;
  const std::int64_t samples_before = seen.samples;

  bridge->plugged = true;
  bridge->chip.control(clock.now_ns(), 0x0B, 0);
  part().cycle_power(clock.now_ns());
  seen.scale = {};
  record(4000);
  EXPECT_GT(seen.samples - samples_before, 2000);
  EXPECT_EQ(seen.beyond_1_ms + seen.disorder, 0);
  ASSERT_EQ(std::ranges::count(seen.events, "gap", &db::Event::kind), 1);
  const db::Event& gap = *std::ranges::find(seen.events, "gap", &db::Event::kind);
  const auto missing = static_cast<double>(seen.missing);
  EXPECT_EQ(gap.time_ns, last_before_ns);
  EXPECT_NEAR(static_cast<double>(gap.end_ns - gap.time_ns), (missing + 1) * seen.period_ns, 2e6);
  EXPECT_NEAR(static_cast<double>(gap.lost_samples), missing, 0.035 * missing);  // At 819.2 Hz.
}

TEST_F(ImuStream, DisconnectingHandsOverAllThatWasMeasured) {
  connect();
  run(20);
  const std::int64_t end_ns = clock.now_ns();
  device->disconnect(seen);
  EXPECT_GT(seen.last.time_ns, end_ns);
  EXPECT_EQ(seen.missing, 0);
  expect_sound();
}

TEST_F(ImuStream, SurvivesEmptyAndShortReadsAndLongRunsOfThem) {
  int empty_reads = 500;  // More than any retry count.
  bus.delay_ns = [] { return 5'000; };
  bus.read_limit = [&] {
    return --empty_reads > 0 || random.uniform() < 0.3
               ? 0
               : static_cast<std::size_t>(25 * random.uniform());
  };
  connect();
  run(2000);
  EXPECT_GT(seen.samples, 1600);
  EXPECT_EQ(seen.missing, 0);
  expect_sound();
}

TEST_F(ImuStream, ABridgeThatNeverAnswersIsGivenUpByTheClock) {
  bus.read_limit = [] { return std::size_t{0}; };
  EXPECT_THAT(try_connect(), HasSubstr("the bridge does not answer"));
  EXPECT_LT(clock.now_ns() - kRigStartNs, 2 * db::kSecondNs);
}

TEST_F(ImuStream, ABrownOutIsNoticedAndThePartSetUpAgain) {
  config.filter_taps = 16;
  connect();
  run(3000);
  part().cycle_power(clock.now_ns());
  run(2000);
  EXPECT_THAT(seen.messages("restart"), HasSubstr("supply"));
  EXPECT_THAT(seen.messages("gap"), HasSubstr("restarted"));
  EXPECT_EQ(part().registers()[0x38 / 2], 0x0404);
  EXPECT_NEAR(static_cast<double>(seen.reported), static_cast<double>(seen.missing), 1);
  EXPECT_EQ(seen.beyond_1_ms + seen.disorder, 0);
}

TEST_F(ImuStream, AWireThatComesOffIsNamedAndItsZerosAreNotStored) {
  connect();
  run(1000);
  part().condition().data_ready = Wire::stuck_high;
  EXPECT_THAT(run_to_fault(1000), HasSubstr("DIO1 (pin 7)"));

  part().condition() = {};
  ASSERT_EQ(connect_fault(*device, seen), "");
  run(1000);
  part().condition().dout = Wire::stuck_low;
  EXPECT_THAT(run_to_fault(1000), HasSubstr("bus is dead"));
  EXPECT_NE(seen.last.specific_force[2], 0);
  EXPECT_EQ(seen.beyond_1_ms + seen.disorder, 0);
}

TEST_F(ImuStream, AFewMissedPulsesOfDataReadyAreFoundAndCounted) {
  connect();
  run(3000);
  part().condition().data_ready = Wire::stuck_high;
  clock.sleep_ns(5 * kMsNs);
  bridge->chip.run_until(clock.now_ns());
  part().condition() = {};
  run(500);
  EXPECT_GT(seen.missing, 1);
  EXPECT_THAT(seen.messages("gap"), HasSubstr("DIO1"));
  seen.judge_anew();
  run(1000);
  expect_sound();
}

TEST_F(ImuStream, ASampleWithAWrongCrcIsDroppedAndReported) {
  attach({.product_id = 16448, .crc = hil::AdisEmulator::Crc::present, .sensed = clock_hand});
  connect();
  run(500);
  part().condition().bursts_to_damage = 3;
  run(1500);
  EXPECT_EQ(seen.missing, 3);
  EXPECT_THAT(seen.messages("gap"), HasSubstr("CRC"));
  expect_sound();
}

TEST_F(ImuStream, AStatusFlagIsKeptWithItsSamplesAndReportedOnce) {
  double force_mps2 = 9;
  attach({.sensed = [&](std::int64_t time_ns) {
    return db::ImuSample{time_ns, {}, {0, 0, force_mps2}};
  }});
  connect();
  force_mps2 = 100;
  run(2000);
  EXPECT_EQ(seen.last.status, 0x0010);
  EXPECT_EQ(seen.messages("fault"), "the IMU reports: sensor over range (DIAG_STAT 0x0010)\n");
}

TEST_F(ImuStream, ARateThatThePartCannotHaveIsAFault) {
  set_rate_error(0.1);
  connect();
  run(6000);
  EXPECT_THAT(seen.messages("fault"), HasSubstr("toggles faster"));
}

}  // namespace
}  // namespace rangerig::testing
