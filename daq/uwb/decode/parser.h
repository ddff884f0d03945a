#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "daq/device.h"

/// From a module's bytes to frames. A parser has no clock and no port.
namespace rangerig::daq {

/// One message of a module.
struct Frame {
  enum class Kind : std::uint8_t {
    other,     ///< Understood, but no measurement: a banner, an echo, a copy.
    reply,     ///< The answer to a request, in `reply`.
    position,  ///< The module's own solution, with no ranges.
    cycle,     ///< A round of ranging, which may have failed and hold no ranges.
  };

  Kind kind = Kind::other;

  /// Untimed. An empty `tag` stands for the module itself.
  std::vector<RangeReading> ranges;
  std::vector<db::Anchor> anchors;
  std::vector<Property> properties;
  std::optional<db::Event> event;
  std::string reply;

  /// Cycles of one series, such as those of one tag, follow each other at a steady rate.
  std::string series;
  std::optional<std::uint8_t> sequence;  ///< Within the series.
  std::optional<std::uint32_t> clock_ms;

  /// Its place in the stream, in bytes.
  std::int64_t begin = 0;
  std::int64_t end = 0;

  RangeReading& add_range(const std::string& tag, const std::string& anchor, double range_m) {
    return ranges.emplace_back(RangeReading{.tag = tag, .anchor = anchor, .range_m = range_m});
  }
};

/// The frames do not depend on how the bytes are cut into chunks.
class Parser {
 public:
  virtual ~Parser() = default;

  [[nodiscard]] std::vector<Frame> feed(std::string_view bytes);

  /// Gives up waiting for the rest of a frame, and returns the frames that it was hiding.
  [[nodiscard]] std::vector<Frame> flush();

  /// Learns the dialect from the head of a stream that is then fed from its start.
  void preview(std::string_view head);

  /// Bytes that were part of no frame.
  [[nodiscard]] std::int64_t skipped_bytes() const { return skipped_; }

 protected:
  /// So many bytes of junk, then a frame of that size. Both 0: more bytes are needed to tell.
  struct Match {
    std::size_t junk = 0;
    std::size_t size = 0;
  };
  static constexpr Match kNeedMore{0, 0};
  static constexpr Match kNoFrame{1, 0};

  /// Looks at the start of `bytes`, which are not empty. It may wait for a bounded number only.
  virtual Match match(std::string_view bytes, Frame& frame) = 0;

  /// Forgets the last frames, but not the dialect.
  virtual void rewind() {}

 private:
  std::vector<Frame> scan(bool more_may_come);

  std::string waiting_;
  std::int64_t offset_ = 0;  ///< Of the first waiting byte.
  std::int64_t skipped_ = 0;
};

/// For text. A line ends with CR, LF or both, and junk may stand before its record.
class LineParser : public Parser {
 protected:
  Match match(std::string_view bytes, Frame& frame) override;

  /// True if `text` is one record. It is a `whole` line, or else what follows some junk.
  virtual bool read_record(std::string_view text, bool whole, Frame& frame) = 0;
};

}  // namespace rangerig::daq
