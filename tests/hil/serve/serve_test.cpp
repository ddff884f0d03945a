#include <csignal>
#include <memory>

#include "db/base/json.h"
#include "hil/serve/store_reader.h"
#include "tests/daq/recorder/daemon.h"
#include "tests/hil/serve/client.h"

namespace rangerig::testing {
namespace {

class Serve : public Daemon {
 protected:
  void serve(const std::string& options = "") {
    write("served.json", "");
    server = std::make_unique<Process>(
        path(""), std::vector<std::string>{
                      "sh", "-c", "exec \"$0\" serve --port 0 --json >served.json " + options,
                      program_path()});
    ASSERT_TRUE(eventually([&] { return read("served.json").ends_with("}\n"); }));
    const db::Json served = db::Json::parse(read("served.json"));
    port = served.at("port");
    EXPECT_EQ(served.at("url"), fmt::format("http://127.0.0.1:{}/", port));
  }

  Result interrupt() {
    server->signal(SIGINT);
    return server->wait();
  }

  [[nodiscard]] db::Json json_at(const std::string& target) const {
    return db::Json::parse(http_get(port, target).body);
  }

  std::unique_ptr<Process> server;
  int port = 0;
};

TEST_F(Serve, GivesItsPagesButNoFileAndLeavesTheStoreAsItWas) {
  ok("simulate walk --scenario hall-walk");
  ok("run walk --as track --estimator range-ekf");
  write("notes.txt", "private");
  const std::string before = read("rangerig.db");
  serve();
  for (const char* target : {"/", "/index.json", "/live?name=walk", "/live.json?name=walk",
                             "/report?name=walk", "/report?name=track"}) {
    EXPECT_EQ(http_get(port, target).status, 200) << target;
  }
  for (const char* target : {"/notes.txt", "/rangerig.db", "/x/../notes.txt", "/%2e/notes.txt",
                             "/report?name=notes.txt", "/report", "/live?name=track"}) {
    EXPECT_EQ(http_get(port, target).status, 404) << target;
  }
  const HttpAnswer mistyped = http_get(port, "/report?name=wakl");
  EXPECT_THAT(mistyped.head, ::testing::HasSubstr("text/plain"));
  EXPECT_THAT(mistyped.body, ::testing::HasSubstr("'walk'"));

  // While it is idle it has the store closed, so the one file is all of it.
  EXPECT_FALSE(exists(path("rangerig.db-wal")));
  const Result ended = interrupt();
  EXPECT_EQ(ended.status, 0);
  EXPECT_EQ(ended.err, "");
  EXPECT_TRUE(read("rangerig.db") == before);
}

TEST_F(Serve, WaitsForAStoreAndMakesNone) {
  serve();
  EXPECT_EQ(json_at("/index.json")["exists"], false);
  EXPECT_EQ(http_get(port, "/live?name=walk").status, 404);
  EXPECT_FALSE(exists(store_path()));
  write("rangerig.db", "");
  EXPECT_EQ(http_get(port, "/report?name=walk").status, 404);
  EXPECT_EQ(read("rangerig.db"), "");

  ok("simulate walk --scenario hall-walk");
  EXPECT_EQ(json_at("/index.json")["entries"][0]["name"], "walk");
  EXPECT_THAT(interrupt().err, ::testing::HasSubstr("there is no store"));
}

TEST_F(Serve, RefusesBadOptionsBeforeItListens) {
  ok("simulate walk --scenario hall-walk");
  write("notes.txt", "This is no store.");
  expect_refusal("serve --port 0 --db notes.txt", {"not a rangerig store"});
  expect_refusal("serve --port 65536", {"--port", "65535"});
  expect_refusal("serve --port 0 --set nonsense=1", {"nonsense"});
  expect_refusal("serve --port 0 --calibration walk", {"not a calibration"});
  serve();
  expect_refusal(fmt::format("serve --port {}", port), {"in use", "--port"}, 3);
}

TEST_F(Serve, HandsItsSettingsToTheEstimator) {
  ok("simulate walk --scenario hall-walk");
  serve("--set height=1.25");
  EXPECT_NEAR(json_at("/live.json?name=walk").at("position").at("z"), 1.25, 1e-3);
}

TEST_F(Serve, SaysWhichRadiosItsCalibrationHasNotSeen) {
  ok("simulate walk --scenario hall-walk");
  ok("simulate other --scenario lab-loop");
  ok("calibrate delays other --as delays");
  serve("--calibration delays");
  EXPECT_FALSE(json_at("/live.json?name=other").contains("calibration_warning"));
  const std::string warning = json_at("/live.json?name=walk").at("calibration_warning");
  EXPECT_THAT(warning, ::testing::HasSubstr("A6"));
}

TEST_F(Serve, FollowsARecorderUntilItIsCutOff) {
  serve();
  Process recorder = start("record walk --uwb dwm1001:emulated");
  ASSERT_TRUE(comes_to_run("walk"));
  ASSERT_TRUE(eventually([&] { return json_at("/live.json?name=walk").contains("position"); }));
  recorder.signal(SIGKILL);
  recorder.wait();
  const db::Json state = json_at("/live.json?name=walk");
  EXPECT_EQ(state["state"], "interrupted");
  EXPECT_EQ(state["ranges"], count("ranges"));
  EXPECT_FALSE(state.contains("imu"));
}

TEST_F(Serve, ItsReaderCannotWriteAndCanBeStopped) {
  ok("simulate walk --scenario hall-walk");
  hil::StoreReader reader(store_path());
  EXPECT_THROW(reader.read([](db::Store& store) { store.set_property(1, "key", "value"); }),
               db::SystemError);
  const auto count_for_ever = [&](db::Store& store) {
    reader.stop();
    (void)store.sql().integer(
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n");
  };
  EXPECT_THROW(reader.read(count_for_ever), db::SystemError);
}

}  // namespace
}  // namespace rangerig::testing
