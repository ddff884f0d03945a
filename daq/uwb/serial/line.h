#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "daq/time/clock.h"
#include "daq/uwb/decode/decoder.h"
#include "daq/uwb/serial/port.h"

namespace rangerig::daq {

/// A conversation with a module. All that is heard goes to the sink, raw and decoded, whatever
/// the driver is waiting for.
class Line {
 public:
  using Wanted = std::function<bool(const Frame&)>;

  Line(Port& port, Decoder& decoder, Clock& clock, Sink& sink)
      : port_(port), decoder_(decoder), clock_(clock), sink_(sink) {}

  void send(std::string_view bytes);

  /// One read.
  std::vector<Frame> listen(std::int64_t wait_ns);

  /// Listens for the whole span, or until a read brings a frame that is wanted. `wanted` sees
  /// every frame of that read; the first that it wants is returned.
  std::optional<Frame> await(std::int64_t span_ns, const Wanted& wanted = {});

  /// As `await` after `send`, and finds a reply even behind half a frame.
  std::optional<Frame> ask(std::string_view request, std::int64_t span_ns, const Wanted& wanted);

  void note(std::string kind, std::string message);
  void describe(const std::string& key, const std::string& value) {
    sink_.add(Property{key, value});
  }

  [[nodiscard]] std::int64_t now_ns() const { return clock_.now_ns(); }
  [[nodiscard]] const DecodeCounts& counts() const { return decoder_.counts(); }

 private:
  Port& port_;
  Decoder& decoder_;
  Clock& clock_;
  Sink& sink_;
};

[[nodiscard]] inline bool is_cycle(const Frame& frame) { return frame.kind == Frame::Kind::cycle; }
[[nodiscard]] inline bool is_reply(const Frame& frame) { return frame.kind == Frame::Kind::reply; }

}  // namespace rangerig::daq
