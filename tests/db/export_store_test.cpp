#include "db/store/store.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

using ::testing::HasSubstr;

class ExportStore : public Workspace {
 protected:
  /// Goes on as a colleague would, who has that file and nothing else.
  void hand_over(const std::string& name) {
    ok("export " + name + " --format sqlite --output sent/copy.db");
    EXPECT_EQ(std::distance(std::filesystem::directory_iterator(path("sent")), {}), 1);
    std::filesystem::rename(store_path(), path("lab.db"));
    std::filesystem::rename(path("sent/copy.db"), store_path());
    ok("verify");
  }

  void take_back() { std::filesystem::rename(path("lab.db"), store_path()); }
  [[nodiscard]] std::string names() const { return query("SELECT name FROM entry ORDER BY id"); }
};

TEST_F(ExportStore, HoldsWhatRepeatsARunAndNothingElse) {
  ok("simulate private --scenario hall-walk --seed 2");
  ok("simulate walk --scenario hall-walk --set duration_s=20");
  ok("calibrate bias private --as first");
  ok("calibrate bias walk --base first --as second");
  ok("run walk --as other");
  ok("run walk --as run --calibration second --fault outliers --seed 9 --set range_sigma=0.2");
  write("moved.csv", "anchor,x,y,z\nA1,1,0,3\nA2,15,1,1\nA3,30,1,3\n");
  ok("attach walk --anchors moved.csv --replace");  // The run keeps the survey that it had.
  const std::string shown = ok("show run --json").out;
  const std::string recording = digest("walk");

  hand_over("run");
  EXPECT_EQ(names(), "walk\nfirst\nsecond\nrun");
  EXPECT_LT(file_size(store_path()), file_size(path("lab.db")) / 3);
  EXPECT_EQ(ok("show run --json").out, shown);
  EXPECT_EQ(digest("walk"), recording);
  EXPECT_THAT(ok("run run --as again").out, HasSubstr("The digest is the same as that of 'run'"));
  EXPECT_EQ(digest("again"), digest("run"));
  EXPECT_THAT(ok("run run --seed 10").out, HasSubstr("The digest differs from that of 'run'"));
  expect_refusal("delete first", {"second"});

  take_back();
  hand_over("walk");
  EXPECT_EQ(names(), "walk");
  take_back();
  hand_over("second");
  EXPECT_EQ(names(), "first\nsecond");
  ok("show second");
}

TEST_F(ExportStore, WritesOverNoStoreThatIsInUse) {
  ok("simulate walk --scenario hall-walk --set duration_s=5");
  std::filesystem::create_symlink("rangerig.db", path("link.db"));
  const std::string to = "export walk --format sqlite --output ";
  for (const char* own : {"rangerig.db", "link.db", "rangerig.db-wal"}) {
    expect_refusal(to + own + " --replace", {"the store itself"});
  }
  expect_refusal(to + "-", {"a pipe or a device"});
  ok(to + "copy.db");
  expect_refusal(to + "copy.db", {"exists", "--replace"});
  {
    const db::Store open(path("copy.db"), db::Open::existing);
    ASSERT_EQ(open.entries().size(), 1U);
    expect_refusal(to + "copy.db --replace", {"copy.db-wal", "in use"});
  }
  ok(to + "copy.db --replace");
  ok("verify --db copy.db");
}

}  // namespace
}  // namespace rangerig::testing
