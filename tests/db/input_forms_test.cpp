#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

const std::string kRows = "0.5,T,0E15,2.143\n0.5,T,A2,12.5\n0.625,T,0E15,-0.25\n0.75,T,A2,12.5\n";
const std::string kRanges = "t,tag,anchor,range\n" + kRows;
const std::string kImu =
    "t,gx,gy,gz,ax,ay,az\n0.25,0.1,-0.2,0.3,0.5,-0.25,9.75\n0.26,0.4,0,0,0,1,9.5\n";
const std::string kTruth =
    "t,x,y,z\n1403636579.758555392,1.5,2,0.25\n1403636579.763555584,1.6,2,0.3\n";

/// One way of saving a table, which must give the same recording as `clean`.
struct Form {
  std::string name;
  std::string bytes;
  std::string options = {};
  std::string table = "ranges";
  std::string clean = kRanges;
};

std::ostream& operator<<(std::ostream& stream, const Form& form) { return stream << form.name; }

std::string with_id(const std::string& id) { return replaced(kRanges, "A2", id); }

std::vector<Form> encodings() {
  const std::string german = with_id("Küche Größe");
  const std::string chinese = with_id("基站二");
  const std::string late = "t,anchor,range\n" + std::string(70'000, '\n') + "1,Tür,2\n";
  return {
      {"Utf8WithMark", "\xEF\xBB\xBF" + kRanges},
      {"Utf16Little", encoded("\uFEFF" + chinese, "UTF-16LE"), "", "ranges", chinese},
      {"Utf16Big", encoded("\uFEFF" + german, "UTF-16BE"), "", "ranges", german},
      {"Utf16WithoutMark", encoded(kRanges, "UTF-16LE")},
      {"Windows1252", encoded(german, "Windows-1252"), "", "ranges", german},
      {"Windows1252LateInTheFile", encoded(late, "Windows-1252"), "", "ranges", late},
      {"Gbk", encoded(chinese, "GBK"), "", "ranges", chinese},
      {"GbkHeader", encoded("时间（秒）,标签,基站,距离（米）\n" + kRows, "GBK")},
      {"StatedEncoding", encoded(with_id("Вход"), "KOI8-R"), "--encoding KOI8-R", "ranges",
       with_id("Вход")},
  };
}

std::vector<Form> layouts() {
  const std::string semicolons = replaced(kRanges, ",", ";");
  const std::string quoted =
      "\"" + replaced(replaced(kRanges, ",", "\",\""), "\n", "\"\n\"") + "\"";
  return {
      {"CrLf", replaced(kRanges, "\n", "\r\n")},
      {"Cr", replaced(kRanges, "\n", "\r")},
      {"NoLastLineEnd", kRanges.substr(0, kRanges.size() - 1)},
      {"Semicolons", semicolons},
      {"Tabs", replaced(kRanges, ",", "\t")},
      {"Spaces", replaced(replaced(kRanges, ",", "   "), "\n", " \n ")},
      {"PaddedCells", replaced(kRanges, ",", " , ")},
      {"DecimalCommas", replaced(semicolons, ".", ",")},
      {"Quotes", quoted},
      {"QuotedDecimalCommas", replaced(quoted, ".", ",")},
      {"SepLine", "sep=;\n" + semicolons},
      {"EmptyTrailingCells", replaced(kRanges, "\n", ",,\n")},
      {"TrailingCellsLeftOut", "t,tag,anchor,range,note\n" + kRows},
      {"BlankRows", "\n" + replaced(kRanges, "\n", "\n,,,\n  \n")},
      {"Comments", "# t, anchor, range follow\n" + replaced(kRanges, "\n", "\n# it's \"fine\n")},
      {"TitleRows", "Walk 3, hall B\nTime,2026\nRate,10\n\n" + kRanges},
      {"HeaderBehindHash", "# " + kRanges},
      {"HeaderBehindHashWithSpaces", "# t tag anchor range\n" + kRows},
      {"HeaderBehindAWord", "# columns: t tag anchor range\n" + replaced(kRows, ",", " ")},
      {"ColumnForEachAnchorAmongOthers", "t,range[1],range_2,fp1,q1\n1,2,3,-80,9\n", "", "ranges",
       "t,anchor,range\n1,1,2\n1,2,3\n"},
      {"HeaderRepeated", replaced(kRanges, "0.75,", "t,tag,anchor,range\n0.75,")},
      {"ExtraColumns", "note," + replaced(kRanges, "\n0", "\n\"a, \"\"b\"\"\nc\",0")},
      {"ColumnOrderAndCase",
       "RANGE,Anchor,t,Tag\n2.143,0E15,0.5,T\n12.5,A2,0.5,T\n-0.25,0E15,0.625,T\n12.5,A2,0.75,T\n"},
      {"RowsOutOfOrder",
       "t,tag,anchor,range\n0.75,T,A2,12.5\n0.5,T,0E15,2.143\n0.625,T,0E15,-0.25\n0.5,T,A2,12.5\n"},
      {"NoTagColumn", replaced(replaced(kRanges, ",T,", ","), "tag,", ""), "--tag T"},
      {"ColumnForEachAnchor", "t,A2,0E15\n0.5,12.5,2.143\n0.625,,-0.25\n0.75,12.5,NaN\n",
       "--tag T"},
      {"ColumnForEachAnchorWithUnits",
       "time,tag,range_0E15_mm,Distance A2 [cm]\n0.5,T,2143,1250\n0.625,T,-250,\n0.75,T,,1250\n"},
      {"ColumnForEachAnchorByOption", "t,door\n1,2\n", "--wide", "ranges",
       "t,anchor,range\n1,door,2\n"},
  };
}

std::vector<Form> names_and_units() {
  const std::string scaled = "500,T,0E15,2143\n500,T,A2,12500\n625,T,0E15,-250\n750,T,A2,12500\n";
  const std::string unix_time = "t,anchor,range\n1709215509.25,A,2\n";
  const std::string imu_rows = kImu.substr(kImu.find('\n'));
  return {
      {"UsualNames", "timestamp,tag_id,Anchor ID,distance\n" + kRows},
      {"UnitsInBrackets", "t (ms),tag,anchor,range [mm]\n" + scaled},
      {"UnitsInBracketsBetweenSpaces",
       "t (ms) tag anchor range [mm]\n" + replaced(scaled, ",", " ")},
      {"UnitsAsSuffixes", "time_ms,tag,anchor,range_mm\n" + scaled},
      {"Centimetres", "t,anchor,range_cm\n1,A,214.3\n", "", "ranges",
       "t,anchor,range\n1,A,2.143\n"},
      {"UnitsRow", "t,tag,anchor,range\nms,,,mm\n" + scaled},
      {"UnitsByOption", "t,tag,anchor,range\n" + scaled, "--unit t=ms --unit ranges.range=mm"},
      {"GroupedDigits", "t;anchor;range_mm\n1;A;12.500\n", "--decimal comma", "ranges",
       "t,anchor,range\n1,A,12.5\n"},
      {"ColumnsByName", "wann,wer,wohin,wie weit\n" + kRows,
       "--column t=wann --column tag=wer --column anchor=wohin --column 'range=wie weit'"},
      {"ColumnsByNumber", kRows, "--column t=1 --column tag=2 --column anchor=3 --column range=4"},
      {"TimeOffset", replaced(kRanges, "\n0.", "\n7."), "--time-offset ranges=-7"},
      {"IsoTimes", "t,anchor,range\n2024-02-29T15:05:09.250+01:00,A,2\n", "", "ranges", unix_time},
      {"UnixMilliseconds", "t,anchor,range\n1709215509250,A,2\n", "", "ranges", unix_time},
      {"SplitTimes", "sec,nanosec,anchor,range\n1709215509,250000000,A,2\n", "", "ranges",
       unix_time},
      {"AcrossMidnight", "t,anchor,range\n23:59:59.5,A,2\n00:00:00.5,A,3\n", "", "ranges",
       "t,anchor,range\n86399.5,A,2\n86400.5,A,3\n"},
      {"ImuShortNames", "time,wx,wy,wz,acc_x,acc_y,acc_z" + imu_rows, "", "imu", kImu},
      {"ImuLongNames", "Time,gyro_x,Gyro Y,gyroZ,Accel X (m/s²),ay [m/s^2],az_mps2" + imu_rows, "",
       "imu", kImu},
      {"ImuEuroc",
       "#timestamp [ns],w_RS_S_x [rad s^-1],w_RS_S_y [rad s^-1],w_RS_S_z [rad s^-1],"
       "a_RS_S_x [m s^-2],a_RS_S_y [m s^-2],a_RS_S_z [m s^-2]" +
           replaced(replaced(imu_rows, "\n0.25", "\n250000000"), "\n0.26", "\n260000000"),
       "", "imu", kImu},
      {"ImuInDegreesAndG",
       "t,gx [deg/s],gy (°/s),gz_dps,ax [g],ay_g,az [mg]\n1,180,-90,0,0,0.5,1000\n", "", "imu",
       "t,gx,gy,gz,ax,ay,az\n1,3.141592653589793,-1.5707963267948966,0,0,4.903325,9.80665\n"},
      {"TruthTum",
       "1403636579.758555392 1.5 2 0.25 0 0 0 1\n1403636579.763555584 1.6 2 0.3 0 0 0 1\n", "",
       "truth", kTruth},
      {"TruthTumWithComment",
       "# ground truth\n# timestamp tx ty tz qx qy qz qw\n"
       "1403636579.758555392 1.5 2 0.25 0 0 0 1\n1403636579.763555584 1.6 2 0.3 0 0 0 1\n",
       "", "truth", kTruth},
      {"TruthEuroc",
       "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [], "
       "q_RS_z [], v_RS_R_x [m s^-1], v_RS_R_y [m s^-1], v_RS_R_z [m s^-1]\n"
       "2500000000,1,2,3,1,0,0,0,4,5,6\n",
       "", "truth", "t,x,y,z,vx,vy,vz\n2.5,1,2,3,4,5,6\n"},
      {"AnchorsInMillimetres", "ID;Y [mm];X [mm]\nB;0;1,5\nA;2000;0\nA;2000;0\n", "", "anchors",
       "anchor,x,y\nA,0,2\nB,0.0015,0\n"},
      {"Peers", "time\tpeer\tpos_x\tpos_y\n1\tP\t2\t3\n", "", "peers",
       "t,anchor,x,y,z\n1,P,2,3,\n"},
      {"Track", "Name;X;Y\nstart;0;0\n;1,5;2\n", "", "track", "x,y,label,t\n0,0,start,\n1.5,2,,\n"},
  };
}

class InputForm : public Workspace, public ::testing::WithParamInterface<Form> {};

TEST_P(InputForm, GivesTheCleanFilesRecording) {
  const Form& form = GetParam();
  write("clean.csv", form.clean);
  write("form.csv", form.bytes);
  ok("import clean --" + form.table + " clean.csv");
  ok("import form --" + form.table + " form.csv " + form.options);
  EXPECT_EQ(digest("form"), digest("clean"));
}

INSTANTIATE_TEST_SUITE_P(Encodings, InputForm, ::testing::ValuesIn(encodings()),
                         ::testing::PrintToStringParamName());
INSTANTIATE_TEST_SUITE_P(Layouts, InputForm, ::testing::ValuesIn(layouts()),
                         ::testing::PrintToStringParamName());
INSTANTIATE_TEST_SUITE_P(NamesAndUnits, InputForm, ::testing::ValuesIn(names_and_units()),
                         ::testing::PrintToStringParamName());

using CleanInput = Workspace;

TEST_F(CleanInput, IsStoredAsItStandsAndItsDigestTellsEveryCell) {
  write("ranges.csv", kRanges);
  ok("import clean .");
  EXPECT_EQ(query("SELECT t_ns, tag, anchor, range FROM ranges", 4),
            "500000000|T|0E15|2.143\n500000000|T|A2|12.5\n625000000|T|0E15|-0.25\n"
            "750000000|T|A2|12.5");
  for (const char* cell : {"0.625", "T,", "A2", "2.143"}) {
    write("ranges.csv", replaced(kRanges, cell, std::string("1") + cell));
    ok("import changed . --replace");
    EXPECT_NE(digest("changed"), digest("clean")) << cell;
  }
}

TEST_F(CleanInput, MayComeInSeveralFilesOrThroughAPipe) {
  write("all.csv", kRanges);
  write("a.csv", "t,tag,anchor,range\n0.5,T,A2,12.5\n0.75,T,A2,12.5\n");
  ok("import clean --ranges all.csv");
  ok("import parts --ranges a.csv --ranges /dev/stdin <<END\n"
     "t,tag,anchor,range\n0.5,T,0E15,2.143\n0.625,T,0E15,-0.25\nEND");
  EXPECT_EQ(digest("parts"), digest("clean"));
}

TEST_F(CleanInput, NeedsNoTimesForCalibration) {
  write("ranges.csv", "t,tag,anchor,range,true_range,nlos\n,1,2,3.5,3.25,NLOS\n,1,2,3,,0\n");
  ok("import static .");
  EXPECT_EQ(query("SELECT t, range, true_range, nlos FROM ranges", 4), "|3.5|3.25|1\n|3.0||0");
}

}  // namespace
}  // namespace rangerig::testing
