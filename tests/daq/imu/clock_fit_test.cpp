#include "daq/time/clock_fit.h"

#include "tests/daq/imu/rig/bridge_rig.h"

namespace rangerig::testing {
namespace {

TEST(ClockFit, FindsTheInstantsBehindBatchesOf16Milliseconds) {
  for (const double error : {-0.03, 0.0, 0.03}) {
    daq::ClockFit fit(0.03);
    hil::Random random(1, "arrivals");
    // At -3 % the period is 10 ms and locks to the batches, so that no arrival is less than 2 ms
    // late. No fit can see that.
    const std::int64_t unseen_ns = error < 0 ? 2 * kMsNs : 0;
    for (std::int64_t count = 0; count < 20'000; ++count) {
      const std::int64_t device_ns = count * 9'700'000;
      const std::int64_t true_ns = std::llround(static_cast<double>(device_ns) / (1 + error));
      const std::int64_t batch_ns = (true_ns / (16 * kMsNs) + 1) * 16 * kMsNs;
      const std::int64_t arrival_ns = kRigStartNs + batch_ns + std::llround(3e5 * random.uniform());
      fit.add(device_ns, arrival_ns);
      ASSERT_LE(fit.to_host_ns(device_ns), arrival_ns);
      if (count > 300) {
        ASSERT_LT(std::abs(fit.to_host_ns(device_ns) - kRigStartNs - true_ns - unseen_ns), kMsNs)
            << count;
      }
    }
  }
}

TEST(ClockFit, FollowsARateThatDriftsBy100PpmAMinute) {
  for (const double sign : {-1.0, 1.0}) {
    daq::ClockFit fit(0.03);
    for (std::int64_t device_ns = 0; device_ns < 600 * db::kSecondNs; device_ns += 10 * kMsNs) {
      const double seconds = db::to_seconds(device_ns);
      const std::int64_t true_ns =
          device_ns + db::to_nanoseconds(sign * 1e-4 / 60 * seconds * seconds / 2);
      fit.add(device_ns, true_ns);
      ASSERT_LT(std::abs(fit.to_host_ns(device_ns) - true_ns), kMsNs / 5) << seconds;
    }
  }
}

TEST(ClockFit, KeepsItsRateOverARestartAndTakesAFallingClockForOne) {
  daq::ClockFit fit(0.03);
  for (std::int64_t second = 0; second <= 5; ++second) {
    fit.add(second * 1000 * kMsNs, second * 1020 * kMsNs);
  }
  fit.add(0, 9000 * kMsNs);
  fit.add(100 * kMsNs, 9150 * kMsNs);
  EXPECT_EQ(fit.to_host_ns(100 * kMsNs), 9102 * kMsNs);
}

}  // namespace
}  // namespace rangerig::testing
