// Output of real modules and vendors' samples, against the table in the captures' own README.

#include <random>

#include "tests/daq/uwb/decoding.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

struct Capture {
  std::string file;
  std::string protocol;
  std::size_t count = 0;
  double sum_m = 0;
  std::string first;  ///< Such as "2.800 (CD37)".
  std::string last;
};

std::string protocol_of_capture(const std::string& file) {
  for (const auto& [start, protocol] : {std::pair{"dwm1001_tlv", "dwm1001-tlv"},
                                        {"dwm1001", "dwm1001"},
                                        {"mc_", "trek"},
                                        {"trek", "trek"},
                                        {"linktrack", "linktrack"},
                                        {"pg_", "modbus"}}) {
    if (file.starts_with(start)) {
      return protocol;
    }
  }
  return "arduino";
}

class Captures : public RealData {
 protected:
  [[nodiscard]] std::vector<Capture> listed() const {
    std::vector<Capture> captures;
    const std::string readme = read("data/captures/README.md");
    for (const std::string& line : split(readme.substr(0, readme.find("## Origins")), '\n')) {
      if (line.starts_with("| `")) {
        const std::vector<std::string> cells = split(line, '|');
        const std::string file = split(cells[1], '`')[1];
        captures.push_back({file, protocol_of_capture(file), std::stoul(cells[3]),
                            std::stod(cells[4]), cells[5], cells[6]});
      }
    }
    return captures;
  }

  static void expect_as_listed(const Capture& capture, Heard heard) {
    if (capture.protocol == "trek") {  // The table leaves out the anchors' own ranges.
      std::erase_if(heard.ranges, [](const auto& range) { return range.tag[0] == 'A'; });
    }
    ASSERT_EQ(heard.ranges.size(), capture.count);
    double sum_m = 0;
    for (const daq::RangeReading& range : heard.ranges) {
      sum_m += range.range_m;
    }
    EXPECT_NEAR(sum_m, capture.sum_m, 1e-6);
    if (capture.count > 0) {
      EXPECT_DOUBLE_EQ(heard.ranges.front().range_m, std::stod(capture.first));
      EXPECT_DOUBLE_EQ(heard.ranges.back().range_m, std::stod(capture.last));
      EXPECT_THAT(capture.first, ::testing::HasSubstr("(" + heard.ranges.front().anchor + ")"));
    }
  }
};

TEST_F(Captures, EachDecodesToItsCountAndSumHoweverItIsCut) {
  const std::vector<Capture> captures = listed();
  const std::filesystem::directory_iterator files(path("data/captures"));
  ASSERT_EQ(captures.size() + 1, std::distance(begin(files), end(files)));  // And the README.
  for (const Capture& capture : captures) {
    SCOPED_TRACE(capture.file);
    const std::string bytes = read("data/captures/" + capture.file);
    expect_as_listed(capture, decoded(capture.protocol, bytes));
    expect_as_listed(capture, decoded(capture.protocol, bytes, [] { return 1; }));
    for (unsigned seed = 1; seed <= 3; ++seed) {
      std::mt19937 random(seed);
      expect_as_listed(capture,
                       decoded(capture.protocol, bytes, [&] { return 1 + random() % 150; }));
    }
  }
}

TEST_F(Captures, EachImportsOrIsRefusedWithTheCause) {
  for (const Capture& capture : listed()) {
    SCOPED_TRACE(capture.file);
    const std::string command = "import " + capture.file + " --json --capture data/captures/" +
                                capture.file + " --protocol " + capture.protocol;
    if (capture.count == 0) {
      expect_refusal(command, {"positions only"});
    } else {
      const std::size_t between_anchors = capture.file.starts_with("trek_anchor") ? 9 : 0;
      EXPECT_EQ(ok(command).number("/decoded/0/ranges"), capture.count + between_anchors);
    }
  }
  ok("verify");
}

TEST_F(Captures, AClockPrintedInDecimalGivesTheWalkItsRealLength) {
  ok("import walk --capture data/captures/mc_clone_walk.derived.txt --protocol trek");
  EXPECT_EQ(query("SELECT count(t_ns), (max(t_ns) - min(t_ns)) / 1000000 FROM range_row", 2),
            "1830|51184");
}

}  // namespace
}  // namespace rangerig::testing
