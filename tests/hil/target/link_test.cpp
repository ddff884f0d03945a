#include <csignal>

#include "hil/run/pacer.h"
#include "tests/hil/target/targets.h"

namespace rangerig::testing {
namespace {

using ::testing::HasSubstr;

TEST_F(Targets, BothExamplesTrackWithTheirOwnParameters) {
  const Result in_c = ok("run walk --json --set gain=0.4 --target exec:" + example());
  const Result in_python =
      ok("run walk --json --set gain=0.4 --target 'exec:/usr/bin/python3 " RANGERIG_SOURCE
         "/hil/link/examples/example.py'");
  EXPECT_EQ(in_c.text("/estimator"), "nudge");
  EXPECT_EQ(in_python.text("/target/firmware"), "example in Python");
  EXPECT_LT(in_c.number("/score/horizontal_rmse_m"), 0.25);
  EXPECT_NEAR(in_python.number("/score/horizontal_rmse_m"), in_c.number("/score/horizontal_rmse_m"),
              1e-4);
  expect_refusal("run walk --set gain=2 --target exec:" + example(), {"from 0 to 1"});
  expect_refusal("run walk.nudge", {"rangerig run walk.nudge --target", example()});
  expect_refusal("run walk --estimator eskf --target exec:" + example(), {"no estimator", "nudge"});
  expect_refusal("run walk --target m4", {"cortex-m4"});
}

TEST_F(Targets, ATargetThatTakesNoCalibrationGetsCorrectedRanges) {
  ok("simulate long --scenario scene.toml --set tag.antenna_delay_m=3");
  ok("calibrate delays long --as delays");
  const std::string run = "run long --json --set gain=0.4 --target exec:" + example();
  EXPECT_GT(ok(run).number("/score/horizontal_rmse_m"), 1);
  EXPECT_LT(ok(run + " --calibration delays").number("/score/horizontal_rmse_m"), 0.25);
}

TEST_F(Targets, ANoisyLinkChangesNoBit) {
  const Result clean = ok("run walk --json --target exec:" + example());
  const Result noisy = ok("run walk --json" + meddled("noisy"));
  EXPECT_EQ(noisy.text("/digest"), clean.text("/digest"));
  EXPECT_GE(noisy.number("/target/retries"), 5);
}

TEST_F(Targets, OneThatMisbehavesEndsTheRunAndLeavesNothing) {
  const std::string run = "run walk --target-timeout 2";
  expect_refusal(run + " --target 'exec:sleep 100'", {"was silent for 2 s"}, 3);
  expect_refusal(run + " --target exec:no-such-program", {"exit status 127"}, 3);
  expect_refusal(run + " --target exec:cat", {"echoes"}, 3);
  expect_refusal(run + " --target 'exec:echo hello; sleep 100'", {"hello", "baud"}, 3);
  expect_refusal(run + " --target serial:nowhere", {"nowhere"}, 3);
  expect_refusal(run + meddled("hangs"), {"fell silent in mid-run"}, 3);
  expect_refusal("run walk" + meddled("dies"), {"is gone"}, 3);
  expect_refusal("run walk" + meddled("resets"), {"reset in mid-run"}, 3);
  expect_refusal("run walk" + meddled("floods"), {"floods", "overrun!"}, 3);
  expect_refusal("run walk" + meddled("version"), {"version 2", "version 1"}, 3);
  expect_refusal("run walk" + meddled("short"), {"wrong size"}, 3);
  EXPECT_TRUE(none_is_left());
  EXPECT_EQ(count("entry"), 1);
  ok("verify");
}

TEST_F(Targets, AKilledRunTakesItsTargetWithIt) {
  Process run = start("run walk --target-timeout 1000" + meddled("hangs"));
  ASSERT_TRUE(eventually([&] { return read("pids").ends_with('\n'); }));
  run.signal(SIGKILL);
  run.wait();
  EXPECT_TRUE(none_is_left());
  EXPECT_EQ(count("entry"), 1);
}

TEST_F(Targets, NanFailsItsCaseAndADeadTargetIsAnError) {
  write("s.toml", "[[case]]\nrecording = 'walk'\nlimits.horizontal_rmse_m = 9\n");
  const Result spoilt = rangerig("check s.toml" + meddled("nan"));
  EXPECT_EQ(spoilt.status, 1);
  EXPECT_THAT(spoilt.out, HasSubstr("not finite"));
  EXPECT_EQ(rangerig("run walk" + meddled("nan")).status, 1);
  const Result dead = rangerig("check s.toml" + meddled("dies"));
  EXPECT_EQ(dead.status, 3);
  EXPECT_THAT(dead.out, HasSubstr("ERROR"));
}

TEST_F(Targets, RealTimeChangesNoBitAndShowsASlowTarget) {
  ok("simulate brief --scenario scene.toml --set duration_s=1");
  const Result paced = ok("run brief --json --realtime --deadline 0.01" + meddled("slow"));
  EXPECT_EQ(paced.text("/digest"),
            ok("run brief --json --target exec:" + example()).text("/digest"));
  EXPECT_GE(paced.number("/target/missed_deadlines"),
            40);  // Each range costs it a tenth of a second.
  EXPECT_GE(paced.number("/target/latency_max_s"), 0.1);
  write("s.toml",
        "[[case]]\nrecording = 'brief'\ndeadline_s = 0.01\nlimits.missed_deadlines = 0\n");
  EXPECT_EQ(rangerig("check s.toml" + meddled("slow")).status, 1);
}

TEST(Pacer, MeasuresFromWhenAStepWasDue) {
  daq::VirtualClock clock(500);
  const auto target = hil::make_host_target(*fusion::estimators().front());
  hil::Pacer pacer(clock, 0.05);
  for (std::int64_t step = 0; step < 200; ++step) {
    pacer.await(step * db::kSecondNs / 10, *target);
    EXPECT_GE(clock.now_ns() - 500, step * db::kSecondNs / 10);
    clock.sleep_ns(step == 7 ? 280'000'000 : 10'000'000);  // The two after it start late.
    pacer.answered();
  }
  hil::TargetReport report;
  pacer.add_figures(report);
  EXPECT_NEAR(report.figures["latency_median_s"], 0.01, 1e-4);
  EXPECT_NEAR(report.figures["latency_p99_s"], 0.1, 1e-3);
  EXPECT_NEAR(report.figures["latency_max_s"], 0.28, 1e-9);
  EXPECT_EQ(report.figures["missed_deadlines"], 3);
}

}  // namespace
}  // namespace rangerig::testing
