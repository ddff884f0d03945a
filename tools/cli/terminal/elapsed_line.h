#pragma once

#include <string>
#include <thread>

namespace rangerig::cli {

/// Progress for work whose length is not known beforehand, such as a fit: it counts the seconds on
/// standard error, if that is a terminal, and wipes them at the end. Print no results meanwhile.
class ElapsedLine {
 public:
  explicit ElapsedLine(const std::string& label);

 private:
  std::jthread counter_;
};

/// Gives what `work` returns.
template <class Work>
auto while_showing(const std::string& label, Work work) {
  const ElapsedLine line(label);
  return work();
}

}  // namespace rangerig::cli
