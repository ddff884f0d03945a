#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

namespace rangerig::daq {

/// An open serial line. Its failure, a hang-up too, is a db::SystemError.
class Port {
 public:
  virtual ~Port() = default;

  /// All that has arrived, as soon as anything has; empty after `wait_ns`.
  [[nodiscard]] virtual std::string read(std::int64_t wait_ns) = 0;

  /// In one piece, since a pause ends a request. False if the far end did not take it all.
  virtual bool write(std::string_view bytes) = 0;
};

/// Opens one port at a baud rate.
using PortOpener = std::function<std::unique_ptr<Port>(int baud)>;

}  // namespace rangerig::daq
