#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::StartsWith;

using Export = Workspace;

TEST_F(Export, EveryTableComesBackTheSame) {
  write("in/imu.csv",
        "t,gx,gy,gz,ax,ay,az,temp\n1700000000.000000001,0.1,1e-30,-0,0,0,9.8,\n"
        "1700000000.1,0,0,0,0,0,9.8,25.5\n");
  write("in/ranges.csv",
        "t,tag,anchor,range,poll_tx,fp_power\n,T,A,3,1099511627775,\n"
        "1700000000.05,T,P,0.30000000000000004,,-80.5\n");
  write("in/anchors.csv", "anchor,x,y,z,sigma\nA,4000000.123456,0,,0.01\nB,4000001,2,3,\n");
  write("in/peers.csv", "t,anchor,x,y,sigma\n1700000000,P,1,2,0.5\n");
  write("in/truth.csv", "t,x,y,vx,vy\n1700000000,4000000,2,3,4\n");
  write("in/track.csv", "x,y,label,t\n4000000,0,start,1700000000\n4000001,1,,\n");
  write("in/marks.csv", "t,label\n1700000000.5,\n");
  ok("import first in");
  ok("export first --format csv --output out");
  EXPECT_EQ(ok("import second out --json").size("/files"), 7U);
  EXPECT_EQ(digest("second"), digest("first"));
  EXPECT_EQ(read("out/ranges.csv"),
            "t,tag,anchor,range,fp_power,poll_tx\n1700000000.05,T,P,0.30000000000000004,-80.5,\n"
            ",T,A,3,,1099511627775\n");
}

TEST_F(Export, ARecordingComesBackFromEuroc) {
  write("in/imu.csv", "t,gx,gy,gz,ax,ay,az\n-0.000000001,0.1,1e-30,3,4,5,7\n0.5,0,0,0,0,0,9.8\n");
  write("in/ranges.csv", "t,tag,anchor,range,fp_power\n,T,A,3,\n0.25,T,P,0.1,-80.5\n");
  write("in/anchors.csv", "anchor,x,y\nA,0,0\nB,1,2\n");
  write("in/peers.csv", "t,anchor,x,y\n0,P,1,2\n");
  write("in/truth.csv", "t,x,y,z,vx,vy\n0.000000002,1,2,,3,4\n0.5,1,2,0.5,,\n");
  ok("import first in");
  ok("export first --format euroc --output out");
  EXPECT_THAT(split(read("out/mav0/imu0/data.csv"), '\n'),
              ElementsAre(StartsWith("#timestamp [ns],w_RS_S_x [rad s^-1],"),
                          "-1,0.1,1e-30,3,4,5,7", "500000000,0,0,0,0,0,9.8"));
  EXPECT_EQ(split(read("out/mav0/state_groundtruth_estimate0/data.csv"), '\n').at(1),
            "2,1,2,nan,1,0,0,0,3,4,nan,0,0,0,0,0,0");
  EXPECT_EQ(ok("import second out").err.find("not read"), std::string::npos);
  EXPECT_EQ(digest("second"), digest("first"));
  EXPECT_EQ(ok("import sensors out/mav0 --json").size("/files"), 3U);

  write("out/mav0/cam0/data.csv", "mine");
  ok("export first --format euroc --output out --replace");
  EXPECT_EQ(read("out/mav0/cam0/data.csv"), "mine");
  expect_refusal("export first --format csv --output out --replace", {"imu0", "no part of"});
}

TEST_F(Export, TracksComeBackAsTruth) {
  ok("simulate walk --scenario hall-walk --set duration_s=10");
  ok("run walk --as run");
  const auto rows = [&](const std::string& columns, const std::string& source) {
    return query("SELECT " + columns + " FROM " + source + " ORDER BY t_ns",
                 static_cast<int>(split(columns, ',').size()));
  };
  const std::string pose = "t_ns, quote(x), quote(y), quote(z)";
  const std::string state = pose + ", quote(vx), quote(vy), quote(vz)";
  for (const auto& [arguments, columns, source] : std::vector<std::array<std::string, 3>>{
           {"walk --format tum", pose, "truth WHERE recording = 'walk'"},
           {"run --format tum", pose, "estimates"},
           {"run --format euroc", state, "estimates"}}) {
    ok("export --output track --replace " + arguments);
    ok("import back --truth track --replace");
    EXPECT_TRUE(rows(columns, "truth WHERE recording = 'back'") == rows(columns, source))
        << arguments;
  }
  const std::vector<std::string> cells = split(split(read("track"), '\n').back(), ',');
  ASSERT_EQ(cells.size(), 17U);
  EXPECT_NEAR(std::stod(cells[4]), std::stod(query("SELECT qw FROM estimates ORDER BY -t LIMIT 1")),
              1e-12);
}

TEST_F(Export, TextStaysTextAndSurvives) {
  write("anchors.csv",
        "anchor,x,y\n=1+2,0,0\n\"#3\",0,1\n\" a,\"\"b\"\"\r\nc\",0,2\n''@x,0,3\n"
        "\x1B[2J,0,4\nNA,0,5\n");
  ok("import first .");
  EXPECT_EQ(query("SELECT anchor FROM anchors WHERE y IN (0, 3) ORDER BY y"), "=1+2\n'@x");
  ok("export first --format csv --output out");
  EXPECT_THAT(read("out/anchors.csv"), ::testing::HasSubstr("\n\"'=1+2\",0,0,\n"));
  ok("import second out");
  EXPECT_EQ(digest("second"), digest("first"));
  EXPECT_EQ(ok("show first").out.find('\x1B'), std::string::npos);
}

TEST_F(Export, ARunAsCsvAndTum) {
  ok("simulate walk --scenario hall-walk");
  const Result run = ok("run walk --as run --json");
  ok("export run --format csv --output out");
  const std::vector<std::string> estimates = split(read("out/estimates.csv"), '\n');
  EXPECT_THAT(estimates[0], StartsWith("t,x,y,z,vx,vy,vz,qw,qx,qy,qz,cov_xx,"));
  EXPECT_EQ(estimates.size() - 1, run.number("/score/estimates"));
  EXPECT_EQ(split(read("out/updates.csv"), '\n').size() - 1, run.number("/score/ranges"));
  EXPECT_EQ(Result{.out = read("out/score.json")}.text(""), run.text("/score"));

  const std::string tum = ok("export run --format tum --output -").out;
  const std::vector<std::string> cell = split(estimates.back(), ',');
  EXPECT_THAT(split(split(tum, '\n').back(), ' '),
              ElementsAre(cell[0], cell[1], cell[2], cell[3], cell[8], cell[9], cell[10], cell[7]));
  write("run.tum", tum);
  ok("attach walk --truth run.tum --replace");
  EXPECT_EQ(ok("show run --json").number("/score/horizontal_max_m"), 0);
}

TEST_F(Export, WritesOverNothingUnasked) {
  ok("simulate walk --scenario hall-walk");
  write("out/notes.txt", "mine");
  expect_refusal("export walk --format csv --output out", {"'out' exists", "--replace"});
  expect_refusal("export walk --format tum --output out/notes.txt", {"exists", "--replace"});
  expect_refusal("export walk --format tum --output rangerig.db --replace", {"the store itself"});
  ok("export walk --format csv --output out --replace");
  EXPECT_EQ(read("out/notes.txt"), "mine");
  write("out/peers.csv", "from another walk");
  expect_refusal("export walk --format csv --output out --replace", {"peers.csv", "no part of"});
}

TEST_F(Export, LeavesNothingOnAFullDisk) {
  ok("simulate walk --scenario hall-walk");
  std::filesystem::create_directory(path("disk"));
  for (const std::string format : {"csv", "tum", "euroc", "mcap", "sqlite"}) {
    expect_refusal("export walk --output disk/out --format " + format,
                   {"cannot write into", "/disk/'"}, 3, {.file_bytes = 100'000});
    EXPECT_TRUE(std::filesystem::is_empty(path("disk")));
  }
}

TEST_F(Export, TellsAFileFromAFolder) {
  ok("simulate walk --scenario hall-walk --set duration_s=2");
  expect_refusal("export walk --format csv --output -", {"several files"});
  expect_refusal("export walk --format tum --output new/", {"names a folder"});
  EXPECT_THAT(ok("report walk --output -").out, ::testing::EndsWith("</html>\n"));
  EXPECT_FALSE(std::filesystem::exists(path("-")) || std::filesystem::exists(path("new")));
}

}  // namespace
}  // namespace rangerig::testing
