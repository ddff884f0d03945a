#pragma once

#include <fmt/core.h>

#include <sstream>

#include "tests/daq/recorder/daemon.h"
#include "tests/hil/scenes.h"

namespace rangerig::testing {

/// A short simulated walk, and targets to run it on.
class Targets : public Daemon {
 protected:
  Targets() {
    write("scene.toml", "duration_s = 12\n" + kCircle + "[imu]\nrate_hz = 50\n" + kFourAnchors);
    ok("simulate walk --scenario scene.toml");
  }

  static std::string built(const std::string& file) {
    return std::filesystem::path(program_path()).parent_path() / file;
  }

  static std::string example() { return built("hil/link/link_example"); }

  /// As an option.
  static std::string meddled(const std::string& mode, const std::string& command = example()) {
    return fmt::format(" --target 'exec:/usr/bin/python3 {}/tests/hil/target/meddler.py {} {}'",
                       RANGERIG_SOURCE, mode, command);
  }

  /// The meddlers and their targets have all ended.
  [[nodiscard]] bool none_is_left() const {
    return eventually([&] {
      std::istringstream ids(read("pids"));
      for (std::string id; ids >> id;) {
        const std::string status = read_file("/proc/" + id + "/stat");
        if (!status.empty() && status.find(") Z ") == std::string::npos) {
          return false;
        }
      }
      return true;
    });
  }
};

}  // namespace rangerig::testing
