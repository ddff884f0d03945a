// The drivers on real terminals: through libserialport, and against libmodbus.

#include <fcntl.h>
#include <modbus.h>
#include <unistd.h>

#include <numeric>

#include "daq/uwb/serial/serial_port.h"
#include "daq/uwb/uwb_device.h"
#include "hil/emulators/uwb/pseudo_terminal.h"
#include "hil/emulators/uwb/uwb_server.h"
#include "tests/daq/uwb/decoding.h"
#include "tests/daq/uwb/pty_disguise.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {
namespace {

template <class Call>
void expect_system_error(Call call, const std::string& part) {
  EXPECT_THAT(call, ::testing::ThrowsMessage<db::SystemError>(::testing::HasSubstr(part)));
}

class SerialLine : public Workspace {
 protected:
  SerialLine() { disguise_pseudo_terminals(true); }
  ~SerialLine() override { disguise_pseudo_terminals(false); }

  [[nodiscard]] std::unique_ptr<daq::Device> device_on(std::string_view protocol,
                                                       const std::string& link) {
    return daq::make_uwb_device({std::string(protocol), link}, clock_, [=, this](int baud) {
      auto port = std::make_unique<daq::SerialPort>(path(link), baud);
      EXPECT_TRUE(port->uses_libserialport());
      return port;
    });
  }

  daq::HostClock clock_;
};

TEST_F(SerialLine, EachDriverHearsItsEmulatorThroughLibserialportAndSeesAnUnplug) {
  std::string rows = "t,anchor,range\n";
  for (int step = 0; step < 1200; ++step) {
    rows += std::to_string(step * 0.05) + ",1," + std::to_string(1 + step * 0.01) + "\n";
  }
  write("ranges.csv", rows);
  ok("import walk --ranges ranges.csv");
  for (const daq::Protocol& protocol : daq::protocols()) {
    SCOPED_TRACE(protocol.name);
    std::optional<hil::UwbServer> server;
    server.emplace(hil::UwbEmulation{.protocol = std::string(protocol.name),
                                     .playback = {store_path(), "walk", clock_.now_ns()},
                                     .link = path("uwb")},
                   clock_);
    const auto device = device_on(protocol.name, "uwb");
    Heard heard;
    device->connect(heard);
    ASSERT_TRUE(eventually([&] {
      device->poll(heard);
      return heard.ranges.size() >= 6;
    }));
    EXPECT_NEAR(heard.ranges[5].range_m - heard.ranges[2].range_m, 0.03, 1e-9);
    EXPECT_EQ(decoded(protocol.name, heard.bytes).values(), heard.values());
    server.reset();
    expect_system_error(
        [&] {
          for (int count = 0; count < 100; ++count) {
            device->poll(heard);
          }
        },
        "Check the cable");
    device->disconnect(heard);
  }
}

TEST_F(SerialLine, FlowControlIsOffAndThePortIsOursAloneWithOrWithoutLibserialport) {
  for (const bool library : {true, false}) {
    disguise_pseudo_terminals(library);
    hil::PseudoTerminal far_end(path("uwb"));
    const int earlier_user = ::open(path("uwb").c_str(), O_RDWR | O_NOCTTY);
    termios settings{};
    ASSERT_EQ(tcgetattr(earlier_user, &settings), 0);
    settings.c_iflag |= IXON | IXOFF | ICRNL;
    ASSERT_EQ(tcsetattr(earlier_user, TCSANOW, &settings), 0);
    ::close(earlier_user);

    daq::SerialPort port(path("uwb"), 115200);
    EXPECT_EQ(port.uses_libserialport(), library);
    std::string every_byte(256, '\0');
    std::iota(every_byte.begin(), every_byte.end(), '\0');
    ASSERT_TRUE(far_end.write(every_byte));
    std::string got;
    ASSERT_TRUE(eventually([&] { return (got += port.read(0)).ends_with('\xFF'); }));
    EXPECT_EQ(got, every_byte);
    expect_system_error([&] { daq::SerialPort(path("uwb"), 115200); }, "Another program");
  }
}

TEST_F(SerialLine, WhatIsNoPortIsSaidToBeNone) {
  write("log.txt", "");
  expect_system_error([&] { daq::SerialPort(path("log.txt"), 115200); }, "import --capture");
  expect_system_error([&] { daq::SerialPort(path("none"), 115200); }, "No such file");
}

/// A libmodbus server at address 1, which notes each write to its registers.
class RegisterServer {
 public:
  using Writes = std::vector<std::pair<int, int>>;

  RegisterServer(const std::string& port, int size, const std::map<int, int>& values)
      : context_(modbus_new_rtu(port.c_str(), 115200, 'N', 8, 1)),
        mapping_(modbus_mapping_new(0, 0, size, 0)) {
    for (const auto& [number, value] : values) {
      mapping_->tab_registers[number] = static_cast<std::uint16_t>(value);
    }
    modbus_set_slave(context_, 1);
    modbus_set_indication_timeout(context_, 0, 20'000);
    EXPECT_EQ(modbus_connect(context_), 0);
    thread_ = std::jthread([this](const std::stop_token& token) { serve(token); });
  }

  ~RegisterServer() {
    stop();
    modbus_close(context_);
    modbus_free(context_);
    modbus_mapping_free(mapping_);
  }
  RegisterServer(const RegisterServer&) = delete;
  RegisterServer& operator=(const RegisterServer&) = delete;

  /// Returns the register and the new value of each write.
  Writes stop() {
    thread_ = {};
    return writes_;
  }

 private:
  void serve(const std::stop_token& token) {
    std::array<std::uint8_t, MODBUS_RTU_MAX_ADU_LENGTH> request{};
    while (!token.stop_requested()) {
      const int size = modbus_receive(context_, request.data());
      if (size <= 0) {
        continue;
      }
      modbus_reply(context_, request.data(), size, mapping_);
      if (request[1] != MODBUS_FC_READ_HOLDING_REGISTERS) {
        const int number = request[2] * 256 + request[3];
        EXPECT_EQ(size, 11);  // One register.
        writes_.emplace_back(
            number, number < mapping_->nb_registers ? mapping_->tab_registers[number] : -1);
      }
    }
  }

  modbus_t* context_;
  modbus_mapping_t* mapping_;
  Writes writes_;
  std::jthread thread_;
};

class ModbusServer : public SerialLine {
 protected:
  void SetUp() override {
    ASSERT_TRUE(eventually([&] { return exists(path("near")) && exists(path("far")); }));
  }

  void expect_start_and_stop(int size, const std::map<int, int>& values,
                             const std::string& generation, int run_register) {
    RegisterServer server(path("far"), size, values);
    const auto device = device_on("modbus", "near");
    Heard heard;
    device->connect(heard);
    device->disconnect(heard);
    EXPECT_EQ(server.stop(), (RegisterServer::Writes{{run_register, 4}, {run_register, 0}}));
    EXPECT_EQ(heard.properties["generation"], generation);
    EXPECT_EQ(heard.anchors["B"], (db::Vector3{2.5, -1, 0}));
    EXPECT_EQ(heard.events, "");
  }

  Process socat_{path(""),
                 {"/usr/bin/env", "socat", "pty,raw,echo=0,link=near", "pty,raw,echo=0,link=far"}};
};

TEST_F(ModbusServer, OnlyTheRunRegisterOfTheRightGenerationIsWritten) {
  expect_start_and_stop(100, {{3, 2}, {8, 1}, {9, 250}, {10, -100}, {0x31, 10}}, "G1", 0x20);
  // In the newer ones, the older version registers hold values that could pass for versions.
  expect_start_and_stop(0x6A, {{3, 2}, {12, 1}, {13, 250}, {14, -100}, {0x31, 10}, {0x69, 20}},
                        "G2", 0x28);
  expect_start_and_stop(
      0x80, {{3, 2}, {10, 3}, {14, 250}, {15, -100}, {0x31, 10}, {0x69, 20}, {0x6F, 58 << 8}}, "G3",
      0x3B);
}

TEST_F(ModbusServer, NothingIsWrittenToAStrangerOrToATag) {
  Heard heard;
  {
    RegisterServer stranger(path("far"), 0x80, {});
    expect_system_error([&] { device_on("modbus", "near")->connect(heard); },
                        "no known generation");
    EXPECT_EQ(stranger.stop(), RegisterServer::Writes{});
  }
  RegisterServer tag(path("far"), 0x80, {{0x6F, 58 << 8}});
  const auto device = device_on("modbus", "near");
  device->connect(heard);
  device->disconnect(heard);
  EXPECT_THAT(heard.events, ::testing::HasSubstr("is a tag"));
  EXPECT_EQ(tag.stop(), RegisterServer::Writes{});
}

}  // namespace
}  // namespace rangerig::testing
