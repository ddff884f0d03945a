#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "daq/uwb/decode/parser.h"
#include "daq/uwb/serial/line.h"

namespace rangerig::daq {

/// What must be said to a module. This base says nothing, which suits those that stream unasked.
class Driver {
 public:
  static constexpr std::int64_t kPollNs = 40 * kMillisecondNs;

  virtual ~Driver() = default;

  /// Throws a db::SystemError that says what to check.
  virtual void start(Line& /*line*/) {}

  /// Listens for about kPollNs at most.
  virtual void poll(Line& line) { line.listen(kPollNs); }

  /// Stops the stream if `start` began it.
  virtual void stop(Line& /*line*/) {}

  /// Finds out by reading alone whether a silent module speaks this protocol. Says what it is, or
  /// nothing.
  [[nodiscard]] virtual std::string identify(Line& /*line*/) { return ""; }
};

struct Protocol {
  std::string_view name;
  int baud = 0;
  std::unique_ptr<Parser> (*make_parser)() = nullptr;
  std::unique_ptr<Driver> (*make_driver)() = nullptr;
  std::string_view if_silent;     ///< What to check when no frames come...
  std::string_view if_no_ranges;  ///< ...and when they hold no ranges.
};

template <class Base, class Made = Base>
[[nodiscard]] std::unique_ptr<Base> make_as() {
  return std::make_unique<Made>();
}

[[nodiscard]] const std::vector<Protocol>& protocols();

/// Throws an InputError that offers the nearest name.
[[nodiscard]] const Protocol& protocol_named(std::string_view name);

}  // namespace rangerig::daq
