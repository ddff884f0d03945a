#include "tools/cli/terminal/elapsed_line.h"

#include <unistd.h>

#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <mutex>

namespace rangerig::cli {

ElapsedLine::ElapsedLine(const std::string& label) {
  if (isatty(STDERR_FILENO) == 0) {
    return;
  }
  counter_ = std::jthread([label](const std::stop_token& stop) {
    std::mutex mutex;
    std::unique_lock lock(mutex);
    std::condition_variable_any pause;
    int seconds = 0;
    do {
      std::fprintf(stderr, "\r\033[K%s, %d s", label.c_str(), seconds++);
      pause.wait_for(lock, stop, std::chrono::seconds(1), [] { return false; });
    } while (!stop.stop_requested());
    std::fputs("\r\033[K", stderr);
  });
}

}  // namespace rangerig::cli
