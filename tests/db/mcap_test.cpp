#include "tests/db/mcap_reader.h"

namespace rangerig::testing {
namespace {

using ::testing::HasSubstr;

class Mcap : public Workspace {
 protected:
  Result exported(const std::string& arguments) {
    ok("export --format mcap --output out.mcap --replace " + arguments);
    Result file = read_mcap(path("out.mcap"));
    EXPECT_EQ(file.status, 0) << file;
    return file;
  }

  [[nodiscard]] double value(const std::string& sql) const { return std::stod(query(sql)); }
};

TEST_F(Mcap, ARunWithItsRecordingIsReadByFoxglovesLibrary) {
  ok("simulate walk --scenario hall-walk --set duration_s=20");
  ok("calibrate bias walk --as site");
  ok("run walk --as run --calibration site --fault drop:anchor=A2,from=5,for=2 --seed 4");
  const Result file = exported("run");
  EXPECT_GT(file.number("/chunks"), 2);
  for (const auto& [topic, rows] : std::vector<std::pair<std::string, std::string>>{
           {"/imu", "imu"},
           {"/truth", "truth"},
           {"/estimate", "estimates"},
           {"/state", "estimates"},
           {"/tf", "estimates"},
           {"/anchors/A2/range", "ranges WHERE anchor = 'A2'"},
           {"/anchors/A2/update", "updates WHERE anchor = 'A2'"},
           {"/anchors/A6/range", "ranges WHERE anchor = 'A6'"}}) {
    EXPECT_EQ(file.number(of_topic(topic, "count")), value("SELECT count(*) FROM " + rows));
  }
  EXPECT_EQ(file.text(of_topic("/estimate", "schema")), "foxglove.PoseInFrame");
  EXPECT_EQ(file.text(of_topic("/tf", "schema")), "foxglove.FrameTransform");
  EXPECT_EQ(file.text(of_topic("/survey", "schema")), "foxglove.PosesInFrame");
  for (const auto& [topic, field, column] : std::vector<std::array<std::string, 3>>{
           {"/estimate", "pose/position/y", "y FROM estimates"},
           {"/estimate", "pose/orientation/w", "qw FROM estimates"},
           {"/tf", "rotation/x", "qx FROM estimates"},
           {"/state", "velocity/x", "vx FROM estimates"},
           {"/truth", "pose/position/z", "z FROM truth"},
           {"/imu", "angular_velocity/z", "gz FROM imu"},
           {"/imu", "linear_acceleration/x", "ax FROM imu"},
           {"/anchors/A3/range", "range", "range FROM ranges WHERE anchor = 'A3'"},
           {"/anchors/A3/update", "innovation", "innovation FROM updates WHERE anchor = 'A3'"}}) {
    EXPECT_NEAR(file.number(of_topic(topic, "last/" + field)),
                value("SELECT " + column + " ORDER BY t_ns DESC LIMIT 1"), 1e-12)
        << topic << " " << field;
  }
  EXPECT_EQ(file.number(of_topic("/anchors/A3/pose", "first/pose/position/z")), 3.1);
  EXPECT_EQ(file.size(of_topic("/survey", "first/poses")), 6U);
  EXPECT_EQ(file.text("/metadata/run/digest"), digest("run"));
  EXPECT_EQ(file.text("/metadata/run/seed"), "4");
  EXPECT_THAT(file.text("/metadata/run/faults_json"), HasSubstr("A2"));
  EXPECT_EQ(file.size("/metadata/parameters"), value("SELECT count(*) FROM parameters"));
  EXPECT_EQ(file.text("/metadata/calibration/name"), "site");

  EXPECT_TRUE(ok("export run --format mcap --output -").out == read("out.mcap"));
  EXPECT_TRUE(exported("walk --calibration site")
                  .has(of_topic("/anchors/A1/range", "first/corrected_range")));
}

TEST_F(Mcap, TheReaderNoticesAChangedByte) {
  write("ranges.csv", "t,anchor,range\n1,A,2\n");
  ok("import walk .");
  exported("walk");
  const std::string sound = read("out.mcap");
  // In the header, in the chunk's CRC, and in the summary.
  for (const std::size_t at :
       {sound.find("rangerig"), sound.find("zstd") - 5, sound.rfind("zstd")}) {
    std::string changed = sound;
    changed.at(at) ^= 1;
    write("out.mcap", changed);
    const Result file = read_mcap(path("out.mcap"));
    EXPECT_EQ(file.status, 1) << at;
    EXPECT_THAT(file.err, HasSubstr("CRC")) << at;
  }
}

TEST_F(Mcap, TakesEarlyTimesMissingValuesAndRangesBegunByAnAnchor) {
  write("ranges.csv",
        "t,tag,anchor,range,rx_power\n-1.5,T,A,3,\n0.25,A,T,4,-80\n0.5,T,P,5,\n,T,A,6,\n");
  write("anchors.csv", "anchor,x,y\nA,4000000.125,2\n");
  write("peers.csv", "t,anchor,x,y\n0,P,4000001,2\n1,P,4000002,2\n");
  write("marks.csv", "t,label\n0.5,door\n");
  ok("import walk .");
  const std::string warnings = ok("export walk --format mcap --output other.mcap").err;
  EXPECT_THAT(warnings, HasSubstr("1.5 s were added"));
  EXPECT_THAT(warnings, HasSubstr("no time, and were left out"));
  const Result file = exported("walk");
  EXPECT_EQ(file.text("/metadata/recording/time_offset_ns"), "1500000000");
  EXPECT_EQ(file.number(of_topic("/anchors/A/range", "count")), 2);
  EXPECT_FALSE(file.has(of_topic("/anchors/A/range", "first/rx_power")));
  EXPECT_EQ(file.text(of_topic("/anchors/A/range", "last")),
            R"({"timestamp":{"sec":1,"nsec":750000000},"tag":"A","anchor":"T","range":4,)"
            R"("rx_power":-80})");
  EXPECT_EQ(file.text(of_topic("/anchors/A/pose", "first/pose/position")),
            R"({"x":4000000.125,"y":2,"z":0})");
  EXPECT_EQ(file.number(of_topic("/anchors/P/pose", "count")), 2);
  EXPECT_EQ(file.text(of_topic("/marks", "first/label")), "door");

  ok("import survey --anchors anchors.csv");
  expect_refusal("export survey --format mcap --output none.mcap", {"nothing in 'survey'", "csv"});
}

}  // namespace
}  // namespace rangerig::testing
