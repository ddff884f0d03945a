#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "daq/uwb/serial/port.h"

namespace rangerig::hil {

/// The standard input and output of a program. It and all that it starts end with this object, or
/// with this process, however that ends.
class ChildPort final : public daq::Port {
 public:
  explicit ChildPort(const std::vector<std::string>& words);
  ~ChildPort() override;
  ChildPort(const ChildPort&) = delete;
  ChildPort& operator=(const ChildPort&) = delete;

  [[nodiscard]] std::string read(std::int64_t wait_ns) override;
  bool write(std::string_view bytes) override;

 private:
  /// How the program ended; empty if it still runs after the wait.
  [[nodiscard]] std::string await_end(int wait_ms) const;

  pid_t id_ = 0;
  int socket_ = -1;
  int lifeline_ = -1;
};

}  // namespace rangerig::hil
