#include "daq/uwb/serial/line.h"

namespace rangerig::daq {
namespace {

std::optional<Frame> first_wanted(const std::vector<Frame>& frames, const Line::Wanted& wanted) {
  std::optional<Frame> found;
  for (const Frame& frame : frames) {
    if (wanted && wanted(frame) && !found) {
      found = frame;
    }
  }
  return found;
}

}  // namespace

void Line::send(std::string_view bytes) {
  if (!port_.write(bytes)) {
    throw db::SystemError("the port takes no more bytes. Check the adapter and its cable.");
  }
}

std::vector<Frame> Line::listen(std::int64_t wait_ns) {
  std::string bytes = port_.read(wait_ns);
  if (bytes.empty()) {
    return {};
  }
  const db::SerialChunk chunk{clock_.now_ns(), std::move(bytes)};
  sink_.add(chunk);
  return decoder_.feed(chunk, sink_);
}

std::optional<Frame> Line::await(std::int64_t span_ns, const Wanted& wanted) {
  const std::int64_t deadline_ns = now_ns() + span_ns;
  for (std::int64_t left_ns = span_ns; left_ns > 0; left_ns = deadline_ns - now_ns()) {
    if (std::optional<Frame> found = first_wanted(listen(left_ns), wanted)) {
      return found;
    }
  }
  return std::nullopt;
}

std::optional<Frame> Line::ask(std::string_view request, std::int64_t span_ns,
                               const Wanted& wanted) {
  send(request);
  const std::int64_t cycles_before = counts().cycles;
  std::optional<Frame> found = await(span_ns, wanted);
  // While cycles flow nothing is hidden, and a flush would cut one in two.
  return found || counts().cycles > cycles_before ? found
                                                  : first_wanted(decoder_.flush(sink_), wanted);
}

void Line::note(std::string kind, std::string message) {
  sink_.add(db::Event{.time_ns = now_ns(), .kind = std::move(kind), .message = std::move(message)});
}

}  // namespace rangerig::daq
