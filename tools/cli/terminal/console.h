#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "daq/recorder/recorder.h"

namespace rangerig::cli {

/// Where a running recorder meets its operator: signals, the Enter key, events and the status.
/// Make it before any thread, so that all inherit its signal mask.
class Console {
 public:
  struct Input {
    std::string stop;  ///< The signal's name, if one came.
    std::vector<std::string> lines;
  };

  Console();
  ~Console();
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;

  [[nodiscard]] Input wait(int timeout_ms);

  /// On standard error, with times counted from `began_ns`.
  void print(const std::vector<db::Event>& events, std::int64_t began_ns);

  /// Keeps the status below the events, on a terminal only.
  void draw(const std::string& title, const daq::RecorderStatus& status,
            const std::string& position);
  void wipe();

 private:
  int signals_;
  bool keys_open_ = true;
  int lines_drawn_ = 0;
  std::int64_t drawn_ns_ = 0;
};

}  // namespace rangerig::cli
