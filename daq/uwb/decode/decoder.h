#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "daq/device.h"
#include "daq/uwb/decode/parser.h"
#include "daq/uwb/decode/stamper.h"

namespace rangerig::daq {

/// The id of a module that does not say its own, unless another is given.
inline constexpr std::string_view kDefaultTag = "tag";

struct DecodeOptions {
  std::string tag;
  int baud = 0;        ///< Gives the time on the wire; 0 if there are no arrivals.
  double rate_hz = 0;  ///< Cycles a second of a saved log, if stated.
};

struct DecodeCounts {
  std::int64_t bytes = 0;
  std::int64_t skipped_bytes = 0;
  std::int64_t replies = 0;
  std::int64_t positions = 0;
  std::int64_t cycles = 0;
  std::int64_t ranges = 0;

  DecodeCounts& operator+=(const DecodeCounts& more);
};

/// True for the damage and the gaps that a Decoder finds, which a better one may not.
[[nodiscard]] bool reports_loss_in_decoding(const db::Event& event);

/// From a module's bytes and their arrivals to timed ranges, anchors, properties and events. The
/// driver and the imports share it, so stored bytes decode as they did when they came.
class Decoder {
 public:
  Decoder(std::unique_ptr<Parser> parser, DecodeOptions options);

  /// Returns the frames too, for a driver that waits for one. A saved log's chunks have no time.
  std::vector<Frame> feed(const db::SerialChunk& chunk, Sink& sink);

  /// As Parser::flush; and reports the damage that has not been reported.
  std::vector<Frame> flush(Sink& sink);

  [[nodiscard]] const DecodeCounts& counts() const { return counts_; }

 private:
  struct Arrival {
    std::int64_t end = 0;  ///< Of its chunk, in the stream.
    std::int64_t time_ns = 0;
  };

  struct Place {
    db::Vector3 reported_m{};
    db::Vector3 seen_m{};
    bool held = false;
  };

  void deliver(const std::vector<Frame>& frames, Sink& sink);
  [[nodiscard]] Stamp arrival_of(const Frame& frame) const;
  void deliver_facts(const Frame& frame, Sink& sink);
  void deliver_cycle(const Stamp& stamp, Sink& sink);
  void deliver_anchor(const db::Anchor& anchor, Sink& sink);
  void report_damage(bool at_once, Sink& sink);

  std::unique_ptr<Parser> parser_;
  DecodeOptions options_;
  RangeStamper stamper_;
  DecodeCounts counts_;
  std::deque<Arrival> arrivals_;
  std::int64_t now_ns_ = db::kNoTime;
  bool in_step_ = false;  ///< A frame has been found.

  std::int64_t reported_skips_ = 0;
  std::int64_t damage_since_ns_ = db::kNoTime;
  std::int64_t damage_report_ns_ = db::kNoTime;
  std::map<std::string, std::string> properties_;
  std::map<std::string, Place> places_;
  bool surveyed_ = false;  ///< Some anchor lies off the origin.
  std::set<std::string> wild_anchors_;
};

}  // namespace rangerig::daq
