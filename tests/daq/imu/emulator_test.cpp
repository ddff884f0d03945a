// The emulators are only worth their strictness, so each rule is broken here once.
#include "daq/imu/links/bridge.h"
#include "tests/daq/imu/rig/bridge_rig.h"

namespace rangerig::testing {
namespace {

class AdisPins : public ::testing::Test {
 protected:
  std::vector<std::uint8_t> send(std::vector<std::uint8_t> bytes, std::int64_t gap_ns = 50'000,
                                 std::uint32_t clock_hz = 1'000'000) {
    now_ns = part.transfer(now_ns + gap_ns, clock_hz, bytes.data(), bytes.size());
    return bytes;
  }
  std::vector<std::uint8_t> burst(std::int64_t gap_ns, std::uint32_t clock_hz = 1'000'000) {
    std::vector<std::uint8_t> bytes(18);
    bytes[0] = 0x3E;
    bytes = send(bytes, gap_ns, clock_hz);
    return {bytes.begin() + 2, bytes.end()};
  }
  void await_data_ready() { now_ns = part.next_level_ns(part.next_level_ns(now_ns, false), true); }

  hil::AdisEmulator part{{}, 0};
  std::int64_t now_ns = 100 * kMsNs;
  const std::vector<std::uint8_t> product_id{0x40, 0x3D};
  const std::vector<std::uint8_t> resting{0, 0, 0, 0, 0,    0,    0,    0,
                                          0, 0, 0, 0, 0x0F, 0xA0, 0x0F, 0xAF};
};

TEST_F(AdisPins, AnswersInTheNextFrame) {
  send({0x56, 0});
  EXPECT_EQ(send({0, 0}), product_id);
  await_data_ready();
  EXPECT_EQ(burst(0), resting);
  EXPECT_EQ(part.counts().total(), 0);
}

TEST_F(AdisPins, NeedsItsStallEvenBetweenSeparateTransfers) {
  send({0, 0});
  send({0x56, 0}, 20'000);  // Over 9 us, but the words start only 37 us apart.
  EXPECT_NE(send({0, 0}), product_id);
  send({0, 0}, 50'000, 100'000);
  send({0x56, 0}, 1'000);
  EXPECT_NE(send({0, 0}), product_id);
  EXPECT_EQ(part.counts().short_stalls, 2);
}

TEST_F(AdisPins, TakesRegistersUpTo2MHzAndBurstsUpTo1) {
  send({0x56, 0}, 50'000, 2'000'000);
  EXPECT_EQ(send({0x56, 0}, 50'000, 2'500'000), product_id);
  EXPECT_NE(send({0, 0}), product_id);
  await_data_ready();
  EXPECT_NE(burst(0, 1'250'000), resting);
  EXPECT_GE(part.counts().fast_words, 2);
}

TEST_F(AdisPins, TearsABurstThatMeetsTheUpdate) {
  await_data_ready();
  EXPECT_NE(burst(950'000), resting);
  EXPECT_GT(part.counts().torn_words, 0);
}

TEST_F(AdisPins, FlagsAClockCountThatIsNoMultipleOf16AndCountsFlashWrites) {
  send({0x56});
  send({0x3C, 0});
  EXPECT_THAT(send({0xBE, 0x08}), ::testing::ElementsAre(0, 0x08));
  EXPECT_EQ(part.counts().flash_writes, 1);
}

using MpsseEngine = BridgeRig;

TEST_F(MpsseEngine, SeesTheGlitchAndTheSpareClockOfANaiveMode3) {
  daq::Bridge chip("FT1");
  chip.restart_engine();
  chip.write(std::vector<std::uint8_t>{0x86, 9, 0, 0x80, 0x09, 0x0B, 0x80, 0x01, 0x0B, 0x31, 1});
  chip.write(std::vector<std::uint8_t>{0, 0x56, 0, 0x80, 0x09, 0x0B});
  bridge->chip.run_until(clock.now_ns() + kMsNs);
  EXPECT_EQ(bridge->chip.counts().glitches, 1);
  EXPECT_EQ(part().counts().broken_frames, 1);
}

TEST_F(MpsseEngine, BlocksAWriteOnceBothFifosAreFull) {
  daq::Bridge chip("FT1");
  chip.restart_engine();
  chip.write(std::vector<std::uint8_t>(2000, 0x81));
  EXPECT_THROW(chip.write(std::vector<std::uint8_t>(100, 0x81)), db::SystemError);
}

}  // namespace
}  // namespace rangerig::testing
