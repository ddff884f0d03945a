#include "tools/cli/options/rig_options.h"

#include <algorithm>

#include "db/base/text.h"

namespace rangerig::cli {
namespace {

void set_imu(const Arguments& arguments, daq::Rig& rig) {
  if (const auto text = arguments.value("imu")) {
    rig.imu = rig.imu.value_or(daq::ImuConfig{});
    daq::parse_imu(*text, *rig.imu);
  }
  for (const std::string option : {"imu-rate", "gyro-range", "filter-taps", "data-ready"}) {
    if (!rig.imu && arguments.has(option)) {
      throw db::InputError("--" + option + " is a setting of the IMU. Name one with --imu.");
    }
  }
  if (rig.imu) {
    daq::ImuConfig& imu = *rig.imu;
    imu.rate_hz = arguments.number("imu-rate", 0.01, 1e6, imu.rate_hz);
    imu.gyro_range_dps = arguments.number("gyro-range", 1, 1e6, imu.gyro_range_dps);
    imu.filter_taps = static_cast<int>(
        std::clamp<std::int64_t>(arguments.integer("filter-taps", imu.filter_taps), -1, 1024));
    imu.data_ready = arguments.value("data-ready").value_or(imu.data_ready);
  }
}

void keep_only(const std::string& part, daq::Rig& rig) {
  if (part == "imu") {
    rig.uwb.clear();
  } else if (part == "uwb") {
    rig.imu.reset();
  } else {
    throw db::InputError("--only takes imu or uwb, not " + db::in_quotes(part) + ".");
  }
}

}  // namespace

std::vector<Option> rig_options() {
  return {{"config", "RIG.toml", "The rig; flags take the place of what it says"},
          {"uwb", "PROTOCOL:PORT",
           "A module: " + db::listed(daq::uwb_protocol_names()) +
               ". PORT may end in @BAUD, or be 'emulated'",
           true},
          {"imu", "TRANSPORT[:DEVICE]", "ftdi[:SERIAL], spidev:/dev/spidevX.Y or emulated"},
          {"imu-rate", "HZ", "819.2 (the default), or that halved any number of times"},
          {"gyro-range", "DEG_PER_S", "Default: 250"},
          {"filter-taps", "N", "Of the IMU's own filter, a power of two (default: 4)"},
          {"data-ready", "CHIP:LINE", "The GPIO line for spidev, such as gpiochip0:25"},
          {"only", "imu|uwb", "Record that part of the rig; another recorder may take the rest"},
          {"anchors", "FILE", "The survey"},
          {"track", "FILE", "The tape track"},
          {"play", "RECORDING", "What emulated devices play (default: a simulated walk)"},
          {"note", "TEXT", "Kept with the recording"},
          {"duration", "SECONDS", "Default: until Ctrl-C or SIGTERM"}};
}

daq::Rig rig_given(const Arguments& arguments) {
  const std::optional<std::string> file = arguments.value("config");
  daq::Rig rig = file ? daq::load_rig(*file) : daq::Rig{};
  set_imu(arguments, rig);
  if (arguments.has("uwb")) {
    rig.uwb.clear();
    for (const std::string& text : arguments.values("uwb")) {
      rig.uwb.push_back(daq::parse_uwb(text));
    }
  }
  if (const auto part = arguments.value("only")) {
    keep_only(*part, rig);
  }
  if (const auto anchors = arguments.value("anchors")) {
    rig.anchors.clear();
    rig.anchors_file = *anchors;
  }
  rig.track_file = arguments.value("track").value_or(rig.track_file);
  rig.play = arguments.value("play").value_or(rig.play);
  rig.note = arguments.value("note").value_or(rig.note);
  rig.duration_s = arguments.number("duration", 0.001, 1e9, rig.duration_s);
  daq::check_rig(rig);
  return rig;
}

}  // namespace rangerig::cli
