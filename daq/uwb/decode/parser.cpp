#include "daq/uwb/decode/parser.h"

namespace rangerig::daq {

std::vector<Frame> Parser::feed(std::string_view bytes) {
  waiting_ += bytes;
  return scan(true);
}

std::vector<Frame> Parser::flush() { return scan(false); }

void Parser::preview(std::string_view head) {
  waiting_ = head;
  scan(false);
  rewind();
  offset_ = skipped_ = 0;
}

std::vector<Frame> Parser::scan(bool more_may_come) {
  std::vector<Frame> frames;
  std::size_t at = 0;
  while (at < waiting_.size()) {
    Frame frame;
    Match found = match(std::string_view(waiting_).substr(at), frame);
    if (found.junk + found.size == 0) {
      if (more_may_come) {
        break;
      }
      found = kNoFrame;
    }
    skipped_ += static_cast<std::int64_t>(found.junk);
    frame.begin = offset_ + static_cast<std::int64_t>(at + found.junk);
    frame.end = frame.begin + static_cast<std::int64_t>(found.size);
    at += found.junk + found.size;
    if (found.size > 0 &&
        (frame.kind != Frame::Kind::other || frame.event || !frame.properties.empty())) {
      frames.push_back(std::move(frame));
    }
  }
  waiting_.erase(0, at);
  offset_ += static_cast<std::int64_t>(at);
  return frames;
}

Parser::Match LineParser::match(std::string_view bytes, Frame& frame) {
  constexpr std::size_t kLongestLine = 1024;
  bytes = bytes.substr(0, kLongestLine);
  const std::size_t end = std::min(bytes.find('\r'), bytes.find('\n'));
  if (end == std::string_view::npos) {
    // Half is kept, since a record may have begun in it.
    return bytes.size() < kLongestLine ? kNeedMore : Match{kLongestLine / 2, 0};
  }
  const std::size_t first = bytes.find_first_not_of(" \t");
  if (first == end) {
    return {0, end + 1};
  }
  const std::size_t last = bytes.find_last_not_of(" \t", end - 1);
  for (std::size_t at = first; at <= last; ++at) {
    if (read_record(bytes.substr(at, last + 1 - at), at == first, frame)) {
      const std::size_t junk = at == first ? 0 : at;
      return {junk, end + 1 - junk};
    }
    frame = {};
  }
  return {end + 1, 0};
}

}  // namespace rangerig::daq
