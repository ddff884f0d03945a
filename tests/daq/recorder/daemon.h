#pragma once

#include <fmt/core.h>

#include <string>

#include "tests/support/far_end.h"
#include "tests/support/workspace.h"

namespace rangerig::testing {

/// A line of the Arduino ranging example, whose range in centimetres is `number`.
inline std::string numbered_line(std::int64_t number) {
  return fmt::format("from: 1A\t Range: {}.{:02} m\t RX power: -80.00 dBm\r\n", number / 100,
                     number % 100);
}

/// Runs the shipped recorder as a process, in real time. It waits for conditions, never for spans.
class Daemon : public Workspace {
 protected:
  [[nodiscard]] std::string state_of(const std::string& name, const std::string& more = "") const {
    const Result shown = rangerig("show " + name + " --json " + more);
    return shown.status == 0 ? shown.text("/state") : "absent";
  }

  [[nodiscard]] bool comes_to_run(const std::string& name, const std::string& more = "") const {
    return eventually([&] { return state_of(name, more) == "running"; });
  }

  [[nodiscard]] int count(const std::string& rows) const {
    return std::stoi(query("SELECT count(*) FROM " + rows));
  }

  [[nodiscard]] bool comes_to_hold(const std::string& rows, int least) const {
    return eventually([&] { return count(rows) >= least; });
  }
};

}  // namespace rangerig::testing
