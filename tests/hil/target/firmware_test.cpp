#include <csignal>

#include "fusion/registry.h"
#include "tests/hil/target/targets.h"

namespace rangerig::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

class Firmware : public Targets {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(built("firmware/mps2-an386.elf"))) {
      GTEST_SKIP() << "this build has no firmware";
    }
  }

  /// Runs a suite of every estimator, with `keys`, on the Cortex-M4 and on the host.
  void expect_same_bits(const std::string& keys) {
    std::string names;
    for (const fusion::EstimatorInfo* info : fusion::estimators()) {
      names += fmt::format("'{}',", info->name);
    }
    write("s.toml", "[[case]]\ntarget = 'cortex-m4'\nagree_with = 'host'\nestimator = [" + names +
                        "]\n" + keys +
                        "\nfor.pf.set.particles = 128\nfor.vsmm-pf.set.particles = 128\n"
                        "limits = { coverage = 0.9, flash_bytes = 131072, ram_bytes = 98304 }\n");
    EXPECT_EQ(ok("check s.toml --json").number("/passed"), fusion::estimators().size());
  }
};

TEST_F(Firmware, EveryEstimatorGivesTheHostsBitsOnThePapersScene) {
  expect_same_bits("scenario = 'li2022-complex'\nvary.duration_s = 8");
}

TEST_F(Firmware, EveryEstimatorGivesTheHostsBitsOnARealWalkWithACalibrationAndFaults) {
  if (data_folder().empty()) {
    GTEST_SKIP() << "RANGERIG_DATA is not set";
  }
  const std::filesystem::path walk = data_folder() / "walks/starloc-loop-3d_s5";
  ok("import whole " + walk.string());
  ok("calibrate delays whole --tag 1 --as delays");
  ok("calibrate bias whole --tag 1 --base delays --as bias");
  write("s.toml",
        "[[case]]\nrecording = 'whole'\ntag = '1'\ncalibration = 'bias'\n"
        "target = 'cortex-m4'\nagree_with = 'host'\nlimits.instructions_per_s = 12e6\n");
  ok("check s.toml");

  write("cut.sh",
        "mkdir cut; for f in imu ranges; do awk -F, 'NR == 1 || $1 < 5' $1/$f.csv > cut/$f.csv; "
        "done; cp $1/anchors.csv cut");
  ASSERT_EQ(Process(path(""), {"sh", "cut.sh", walk}).wait().status, 0);
  expect_same_bits(
      "folder = 'cut'\ntag = '1'\ncalibration = 'bias'\n"
      "faults = [['outliers:from=2', 'reorder:from=3', 'drop:from=3,for=0.5']]");
}

TEST_F(Firmware, ItAppliesAnNlosModelItselfAndReportsItsCosts) {
  ok("simulate hall --scenario hall-walk");
  ok("calibrate nlos hall --as nlos");
  const std::string run = "run walk --json --estimator range-ekf --calibration nlos";
  const Result board = ok(run + " --target cortex-m4");
  EXPECT_EQ(board.text("/digest"), ok(run).text("/digest"));
  const Result plain = ok("run walk --json --estimator range-ekf --target cortex-m4");
  EXPECT_NE(plain.text("/digest"), board.text("/digest"));
  EXPECT_GT(board.number("/target/instructions"), 480 * 1000);
  EXPECT_GT(board.number("/target/stack_bytes"), 1000);
  EXPECT_GT(board.number("/target/ram_bytes"),
            board.number("/target/stack_bytes") +
                static_cast<double>(fusion::find_estimator("range-ekf")->size_bytes));
  EXPECT_EQ(ok(run + " --target cortex-m4").number("/target/instructions"),
            board.number("/target/instructions"));
  EXPECT_THAT(ok("show " + board.text("/run")).out, HasSubstr("not cycles"));
}

TEST_F(Firmware, ItHasNoHeap) {
  for (const char* image : {"firmware/mps2-an386.elf", "firmware/stm32f405.elf"}) {
    EXPECT_THAT(Process(path(""), {"arm-none-eabi-nm", built(image)}).wait().out,
                AllOf(HasSubstr("on_reset"), Not(HasSubstr("malloc")), Not(HasSubstr("sbrk")),
                      Not(HasSubstr("_Znw"))));
  }
}

TEST_F(Firmware, CompareNamesWhereFusedMultiplyAddFirstDiffers) {
  const std::string fused = "cortex-m4:" + built("firmware/fused-multiply-add.elf");
  ok("run walk --as desk --estimator range-ekf");
  ok("run desk --as board --target " + fused);
  const Result compared = ok("compare desk board --json");
  ASSERT_EQ(compared.text("/same_bits"), "false");
  const std::string view = compared.text("/first_difference/record") + "s";
  const std::string field = compared.text("/first_difference/field");
  EXPECT_EQ(query(fmt::format("SELECT min(a.t_ns) FROM {0} a JOIN {0} b USING (t_ns) WHERE a.run = "
                              "'desk' AND b.run = 'board' AND a.{1} != b.{1}",
                              view, field)),
            compared.text("/first_difference/t_ns"));
  EXPECT_THAT(ok("compare desk board").out, HasSubstr("first differ in"));
  write("s.toml",
        "[[case]]\nrecording = 'walk'\nestimator = 'range-ekf'\nagree_with = 'host'\ntarget = '" +
            fused + "'");
  const Result checked = rangerig("check s.toml");
  EXPECT_EQ(checked.status, 1);
  EXPECT_THAT(checked.out, HasSubstr(field + " is "));
}

TEST_F(Firmware, TheStm32AgreesUnderQemuAndOnASerialPort) {
  ok("simulate brief --scenario scene.toml --set duration_s=4");
  const std::string host = ok("run brief --json").text("/digest");
  EXPECT_EQ(ok("run brief --json --target stm32f405").text("/digest"), host);

  Process board(path(""), {"sh", "-c",
                           "exec qemu-system-arm -M netduinoplus2 -nic none -display none -monitor "
                           "none -serial pty -kernel $0 > said",
                           built("firmware/stm32f405.elf")});
  ASSERT_TRUE(eventually([&] { return read("said").find("label") != std::string::npos; }));
  const std::string said = read("said").substr(read("said").find("/dev/"));
  const std::string run = "run brief --json --target serial:" + said.substr(0, said.find(' '));
  EXPECT_EQ(ok(run).text("/digest"), host);
  EXPECT_EQ(ok(run + " --estimator ifg").text("/digest"),
            ok("run brief --json --estimator ifg").text("/digest"));
}

TEST_F(Firmware, WithoutQemuItSaysWhatToInstall) {
  const Result result = Process(path(""), {"env", "PATH=/nowhere", program_path(), "run", "walk",
                                           "--target", "cortex-m4"})
                            .wait();
  EXPECT_EQ(result.status, 3);
  EXPECT_THAT(result.err, HasSubstr("Install the package qemu-system-arm"));
}

}  // namespace
}  // namespace rangerig::testing
