#include "tests/db/mcap_reader.h"

namespace rangerig::testing {
namespace {

const std::filesystem::path kFixtures = RANGERIG_SOURCE "/tests/db/fixtures";

struct KeptStore {
  std::string stem;  ///< Of the store, and of what its views held when it was made.
  std::string walk_digest;
};

/// Nothing here asks an estimator for the bits that it gave then.
class EarlierStore : public Workspace, public ::testing::WithParamInterface<KeptStore> {
 protected:
  EarlierStore() { write("rangerig.db", read_file(kFixtures / (GetParam().stem + ".db"))); }

  void expect_views_as_they_were() const {
    const std::filesystem::path views = kFixtures / (GetParam().stem + ".views");
    const Result now = Process(path(""), {"/usr/bin/python3", kFixtures / "describe_views.py",
                                          "rangerig.db", views})
                           .wait();
    EXPECT_THAT(now.out, ::testing::HasSubstr("\nranges ")) << now;
    EXPECT_EQ(now.out, read_file(views));
  }
};

TEST_P(EarlierStore, OpensWhole) {
  EXPECT_EQ(ok("verify --json").text("/checked"), R"(["walk","live","delays","site","faulted"])");
  expect_views_as_they_were();
  EXPECT_EQ(digest("walk"), GetParam().walk_digest);
  EXPECT_EQ(digest("faulted"), query("SELECT digest FROM runs WHERE name = 'faulted'"));
  ok("list");
  for (const std::string name : {"walk", "live", "delays", "site", "faulted"}) {
    EXPECT_THAT(ok("show " + name).out, ::testing::HasSubstr(name));
    ok("export " + name + " --format sqlite --output copy.db --replace");
    ok("verify --db copy.db");
  }
  ok("compare live faulted");
  ok("export site --format c-header --output site.h");
  ok("export faulted --format csv --output faulted");
  ok("export faulted --format mcap --output faulted.mcap");
  const Result file = read_mcap(path("faulted.mcap"));
  ASSERT_EQ(file.status, 0) << file;
  EXPECT_EQ(file.text(of_topic("/events", "first/kind")), "start");
  expect_views_as_they_were();

  ok("export walk --format csv --output walk");
  ok("import again walk");
  EXPECT_EQ(digest("again"), GetParam().walk_digest);
}

TEST_P(EarlierStore, TakesNewWork) {
  EXPECT_LT(ok("run faulted --as again --json").number("/score/horizontal_rmse_m"), 0.3);
  ok("import decoded --from walk");
  EXPECT_EQ(query("SELECT count(*) FROM ranges WHERE recording = 'decoded'"),
            query("SELECT count(*) FROM ranges WHERE recording = 'walk'"));

  // A live run is repeated in the order that it was fed, which an export must carry along.
  ok("export live --format sqlite --output copy.db");
  EXPECT_EQ(ok("run live --db copy.db --json").text("/digest"),
            ok("run live --json").text("/digest"));
  const std::string fed =
      "SELECT sum(row_count) FROM feed JOIN entry e ON e.id = entry "
      "WHERE e.name = 'live'";
  const std::string samples = query(fed);
  EXPECT_NE(samples, "");
  ok("verify");
  std::filesystem::rename(path("copy.db"), store_path());
  EXPECT_EQ(query(fed), samples);
}

INSTANTIATE_TEST_SUITE_P(Release, EarlierStore,
                         ::testing::Values(KeptStore{"rangerig-0.1.0", "22fac2e8a5d47691"}));

}  // namespace
}  // namespace rangerig::testing
