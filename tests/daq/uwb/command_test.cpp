// `import --capture`, `import --from` and `emulate`, in the shipped program.

#include <fmt/core.h>

#include <csignal>

#include "daq/recorder/item_writer.h"
#include "daq/uwb/uwb_device.h"
#include "hil/emulators/uwb/pseudo_terminal.h"
#include "hil/emulators/uwb/uwb_emulator.h"
#include "tests/daq/uwb/virtual_wire.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

/// With a range that grows by a centimetre a line.
std::string lec_log(int lines) {
  std::string text;
  for (int line = 0; line < lines; ++line) {
    text += fmt::format("DIST,1,AN0,15BA,0.00,0.00,0.00,{:.2f}\r\n", 1 + line * 0.01);
  }
  return text;
}

std::string hex_dump(const std::string& bytes, const std::string& prefix) {
  std::string text;
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    text += fmt::format("{}{:02X}{}", prefix, static_cast<std::uint8_t>(bytes[at]),
                        at % 16 == 15 ? "\r\n" : " ");
  }
  return text;
}

class UwbCommands : public Workspace {
 protected:
  UwbCommands() { write("log.txt", lec_log(3000)); }

  void import_log(const std::string& options = "--rate 10") const {
    ok("import walk --replace --capture log.txt --protocol dwm1001 " + options);
  }
};

TEST_F(UwbCommands, ALogsTimesComeFromAStatedRateOrStayEmpty) {
  const std::string times = "SELECT count(*), count(t_ns), coalesce(max(t_ns), 0) FROM range_row";
  EXPECT_THAT(ok("import walk --capture log.txt --protocol dwm1001").err,
              ::testing::HasSubstr("--rate HZ"));
  EXPECT_EQ(query(times, 3), "3000|0|0");
  import_log();
  EXPECT_EQ(query(times, 3), "3000|3000|299900000000");
}

TEST_F(UwbCommands, ALogIsReadHoweverItWasSaved) {
  import_log();
  const std::string plain = digest("walk");
  const std::string text = read("log.txt");
  const std::string marked = "\xEF\xBB\xBF" + text;
  for (const std::string& form :
       {marked, replaced(text, "\r", ""), replaced(text, "\n", ""), encoded(marked, "UTF-16LE"),
        encoded(text, "UTF-16BE"), replaced(text, "DIST", "[12:00:01.250] DIST"),
        hex_dump(text, ""), encoded(hex_dump(text, "0x"), "UTF-16LE")}) {
    write("log.txt", form);
    import_log();
    EXPECT_EQ(digest("walk"), plain) << ::testing::PrintToString(form.substr(0, 20));
  }
}

TEST_F(UwbCommands, ABadImportNamesItsCauseAndStoresNothing) {
  write("empty.txt", "");
  write("cut.hex", hex_dump(lec_log(100), "") + "\nport closed\n");
  expect_refusal("import a --capture log.txt", {"needs --protocol", "linktrack"});
  expect_refusal("import a --capture log.txt --protocol dwm101", {"Did you mean 'dwm1001'?"});
  expect_refusal("import a --capture log.txt --protocol trek", {"like --protocol dwm1001"});
  expect_refusal("import a --capture log.txt --protocol dwm1001 --rate 0", {"--rate takes"});
  expect_refusal("import a --capture none --protocol trek", {"'none'", "No such file"});
  expect_refusal("import a --capture . --protocol trek", {"folder"});
  expect_refusal("import a --capture empty.txt --protocol trek", {"it is empty"});
  expect_refusal("import a --capture cut.hex --protocol dwm1001", {"hex dump", "'port'"});
  expect_refusal("import a --ranges log.txt --rate 10", {"go with --capture"});
  expect_refusal("import a --from a --replace", {"name of its own"});
  ok("simulate hall --scenario hall-walk");
  expect_refusal("import a --from hall", {"no serial bytes"});
  EXPECT_EQ(query("SELECT name FROM entry"), "hall");
}

TEST_F(UwbCommands, AnImportedLogDecodesAnewWithItsSurveyAndAnotherRate) {
  write("survey.csv", "anchor,x,y,z\n15BA,1,2,3\n");
  import_log("--rate 10 --tag T7 --anchors survey.csv");
  ok("import same --from walk");
  ok("import faster --from walk --rate 20");
  EXPECT_EQ(digest("same"), digest("walk"));
  import_log("--rate 20 --tag T7 --anchors survey.csv");
  EXPECT_EQ(digest("faster"), digest("walk"));
}

TEST_F(UwbCommands, RecordedBytesDecodeAnewToWhatTheDriverMadeOfThem) {
  struct ToStore final : daq::Sink {
    explicit ToStore(daq::ItemWriter into) : writer(std::move(into)) {}
    void add(daq::Item item) override { writer.add(item); }
    daq::ItemWriter writer;
  };
  ok("simulate hall --scenario hall-walk");
  for (const std::string& protocol : daq::uwb_protocol_names()) {
    SCOPED_TRACE(protocol);
    hil::UwbEmulator module(
        {.protocol = protocol, .playback = {store_path(), "hall", 0}, .damage = 0.02, .seed = 1});
    VirtualWire wire(protocol, module);
    db::Store store(store_path(), db::Open::existing);
    db::Transaction transaction = store.write();
    const db::Entry entry = store.create({"live", true}, db::EntryKind::recording, {});
    ToStore sink({store, entry.id, wire.device->name()});
    sink.add(db::ImuScale{0.1, 0.2, 0.3, 0.4});
    sink.add(db::ImuCounts{.rate = {1, 2, 3}});
    db::RecordingWriter(store, entry.id).add(db::Mark{7, "door"});
    wire.device->connect(sink);
    while (wire.clock.now_ns() < 30 * db::kSecondNs) {
      wire.device->poll(sink);
    }
    wire.device->disconnect(sink);
    sink.writer.flush();
    transaction.commit();

    EXPECT_GT(ok("import anew --from live --replace --json").number("/decoded/0/ranges"), 1000);
    EXPECT_EQ(digest("anew"), digest("live"));
  }
  ok("verify");
  expect_refusal("import b --from live --rate 10", {"arrival times"});
}

TEST_F(UwbCommands, EmulateServesOnALinkUntilItIsStopped) {
  import_log();
  Process emulate = start("emulate walk --uwb dwm1001 --link uwb --delay 0 --json");
  ASSERT_TRUE(eventually([&] { return exists(path("uwb")); }));
  daq::HostClock clock;
  const auto device = daq::make_uwb_device({"dwm1001", path("uwb")}, clock);
  Heard heard;
  device->connect(heard);
  ASSERT_TRUE(eventually([&] {
    device->poll(heard);
    return heard.ranges.size() >= 2;
  }));
  EXPECT_EQ(heard.ranges[1].anchor, "15BA");
  EXPECT_NEAR(heard.ranges[1].range_m - heard.ranges[0].range_m, 0.01, 1e-9);
  expect_refusal("emulate walk --uwb trek --link uwb", {"Choose another path"});
  emulate.signal(SIGTERM);
  const Result result = emulate.wait();
  EXPECT_EQ(result.status, 0) << result;
  EXPECT_EQ(result.text("/ids/15BA"), "15BA");
  EXPECT_FALSE(is_symlink(path("uwb")));
}

TEST_F(UwbCommands, EmulateServesOnAPortAndEndsWithItsRecording) {
  write("log.txt", lec_log(20));
  import_log("--rate 100");
  hil::PseudoTerminal firmware(path("port"));
  ok("emulate walk --uwb linktrack --port port --delay 0");
  const Heard heard = decoded("linktrack", firmware.read(0));
  ASSERT_EQ(heard.ranges.size(), 20);
  EXPECT_EQ(heard.ranges.back().range_m, 1.19);
}

TEST_F(UwbCommands, EmulateRefusesWhatItCannotPlay) {
  import_log("");
  ok("simulate hall --scenario hall-walk");
  expect_refusal("emulate walk --uwb trek --link uwb", {"no ranges with times"});
  expect_refusal("emulate hall --uwb trek", {"--link PATH", "--port PORT"});
  expect_refusal("emulate hall --uwb trek --link uwb --dialect clone", {"6 anchors", "room for 4"});
  expect_refusal("emulate hall --uwb modbus --link uwb --dialect g4", {"no dialect 'g4'"});
  expect_refusal("emulate hall --uwb trek --link uwb --damage 5", {"from 0 to 1"});
  expect_refusal("emulate hall --uwb trek --link log.txt", {"Choose another path"});
  expect_refusal("emulate hall --uwb trek --port none", {"No such file"}, 3);
}

}  // namespace
}  // namespace rangerig::testing
