#include "db/recording.h"
#include "hil/emulators/imu/emulated_imu.h"
#include "tests/daq/imu/rig/bridge_rig.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

class EmulatedImu : public Workspace {
 protected:
  /// A range at 100 s, and the clock hand at 100 Hz from 100.1 s on.
  void play(int imu_samples) {
    constexpr std::int64_t kFirstNs = 100 * db::kSecondNs;
    {
      db::Store store(store_path(), db::Open::or_create);
      db::Transaction transaction = store.write();
      db::RecordingWriter writer(store, store.create({"walk"}, db::EntryKind::recording, {}).id);
      auto ranges = writer.start_stream<db::Range>("ranges");
      ranges.add({kFirstNs, writer.device("tag"), writer.device("A"), 5});
      ranges.flush();
      auto imu = writer.start_stream<db::ImuSample>("imu");
      for (int count = 0; count < imu_samples; ++count) {
        imu.add(clock_hand(kFirstNs + (100 + 10 * count) * kMsNs));
      }
      imu.flush();
      transaction.commit();
    }
    device = hil::make_emulated_imu({}, {store_path(), "walk", kRigStartNs}, clock);
    device->connect(seen);
  }

  daq::VirtualClock clock{kRigStartNs};
  Witness seen;
  std::unique_ptr<daq::Device> device;
};

TEST_F(EmulatedImu, GivesTheRecordingBackInStepAndLosesNothingToAPause) {
  play(1000);
  EXPECT_LT(clock.now_ns() - kRigStartNs, db::kSecondNs / 2);
  seen.poll_for(*device, clock, 2 * db::kSecondNs);
  clock.sleep_ns(3 * db::kSecondNs);
  seen.poll_for(*device, clock, 2 * db::kSecondNs);
  EXPECT_GT(seen.samples, 7 * 819);
  EXPECT_EQ(seen.missing + seen.disorder, 0);
  EXPECT_LT(seen.worst_error_ns, 100'000);
  EXPECT_TRUE(seen.events.empty());

  seen.poll_for(*device, clock, 4 * db::kSecondNs);  // Past the end, it holds the last value.
  EXPECT_NEAR(seen.last.rate[0] * seen.scale.rate_radps, clock_hand(10'090 * kMsNs).rate_radps[0],
              2e-4);
}

TEST_F(EmulatedImu, LiesAtRestIfTheRecordingHasNoImu) {
  play(0);
  seen.poll_for(*device, clock, db::kSecondNs);
  EXPECT_THAT(seen.last.rate, ::testing::ElementsAre(0, 0, 0));
  EXPECT_THAT(seen.last.specific_force, ::testing::ElementsAre(0, 0, 4000));
}

}  // namespace
}  // namespace rangerig::testing
