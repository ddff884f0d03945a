#include "daq/uwb/decode/decoder.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace rangerig::daq {
namespace {

constexpr std::int64_t kLongestFrameBytes = 4096;
constexpr std::int64_t kHalfFrameBytes = 256;
constexpr std::int64_t kDamageReportPeriodNs = 5 * db::kSecondNs;
constexpr double kLeastSaneRangeM = -1;
constexpr double kMostSaneRangeM = 1000;
constexpr std::string_view kGapOpening = "cycles of ";

}  // namespace

DecodeCounts& DecodeCounts::operator+=(const DecodeCounts& more) {
  bytes += more.bytes;
  skipped_bytes += more.skipped_bytes;
  replies += more.replies;
  positions += more.positions;
  cycles += more.cycles;
  ranges += more.ranges;
  return *this;
}

bool reports_loss_in_decoding(const db::Event& event) {
  return event.kind == "damage" || (event.kind == "gap" && event.message.starts_with(kGapOpening));
}

Decoder::Decoder(std::unique_ptr<Parser> parser, DecodeOptions options)
    : parser_(std::move(parser)), options_(std::move(options)), stamper_(options_.rate_hz) {
  if (options_.tag.empty()) {
    options_.tag = kDefaultTag;
  }
}

std::vector<Frame> Decoder::feed(const db::SerialChunk& chunk, Sink& sink) {
  while (!arrivals_.empty() && arrivals_.front().end < counts_.bytes - kLongestFrameBytes) {
    arrivals_.pop_front();
  }
  counts_.bytes += static_cast<std::int64_t>(chunk.bytes.size());
  now_ns_ = chunk.time_ns;
  arrivals_.push_back({counts_.bytes, now_ns_});
  std::vector<Frame> frames = parser_->feed(chunk.bytes);
  deliver(frames, sink);
  report_damage(false, sink);
  return frames;
}

std::vector<Frame> Decoder::flush(Sink& sink) {
  // The frame that was under way is cut off, not damaged.
  report_damage(true, sink);
  std::vector<Frame> frames = parser_->flush();
  deliver(frames, sink);
  if (now_ns_ != db::kNoTime && frames.empty()) {
    reported_skips_ = counts_.skipped_bytes;
  }
  report_damage(true, sink);
  return frames;
}

Stamp Decoder::arrival_of(const Frame& frame) const {
  // Damage may have held the frame back, so it need not have come with the last chunk.
  const auto arrival = std::ranges::lower_bound(arrivals_, frame.end, {}, &Arrival::end);
  if (arrival == arrivals_.end() || arrival->time_ns == db::kNoTime) {
    return {.frame = &frame};
  }
  const std::int64_t byte_ns = options_.baud > 0 ? 10 * db::kSecondNs / options_.baud : 0;
  std::int64_t sent_ns = arrival->time_ns - (arrival->end - frame.begin) * byte_ns;
  // A frame that came in pieces may have been seen to begin earlier still.
  const auto first = std::ranges::upper_bound(arrivals_, frame.begin, {}, &Arrival::end);
  sent_ns = std::min(sent_ns, first->time_ns - (first->end - frame.begin) * byte_ns);
  return {.frame = &frame, .arrival_ns = arrival->time_ns, .sent_ns = sent_ns};
}

void Decoder::deliver(const std::vector<Frame>& frames, Sink& sink) {
  counts_.skipped_bytes = parser_->skipped_bytes();
  if (!frames.empty() && !std::exchange(in_step_, true) && now_ns_ != db::kNoTime &&
      frames.front().begin <= kHalfFrameBytes) {
    // A port opens in the middle of a frame.
    reported_skips_ =
        std::max(reported_skips_, std::min(counts_.skipped_bytes, frames.front().begin));
  }
  std::vector<Stamp> cycles;
  for (const Frame& frame : frames) {
    deliver_facts(frame, sink);
    counts_.replies += frame.kind == Frame::Kind::reply ? 1 : 0;
    counts_.positions += frame.kind == Frame::Kind::position ? 1 : 0;
    if (frame.kind == Frame::Kind::cycle) {
      cycles.push_back(arrival_of(frame));
    }
  }
  stamper_.stamp(cycles);
  for (const Stamp& stamp : cycles) {
    deliver_cycle(stamp, sink);
  }
}

void Decoder::deliver_facts(const Frame& frame, Sink& sink) {
  for (const Property& property : frame.properties) {
    if (std::exchange(properties_[property.key], property.value) != property.value) {
      sink.add(property);
    }
  }
  for (const db::Anchor& anchor : frame.anchors) {
    deliver_anchor(anchor, sink);
  }
  if (frame.event) {
    db::Event event = *frame.event;
    event.time_ns = now_ns_;
    sink.add(std::move(event));
  }
}

void Decoder::deliver_anchor(const db::Anchor& anchor, Sink& sink) {
  if (places_.size() >= db::kMostDevices && !places_.contains(anchor.id)) {
    return;
  }
  const db::Vector3& position_m = anchor.position_m;
  const auto [found, is_new] = places_.try_emplace(anchor.id, Place{position_m, position_m, true});
  Place& place = found->second;
  // A change counts once it is repeated, since it may be a damaged digit.
  if (std::exchange(place.seen_m, position_m) == position_m && place.reported_m != position_m) {
    place = {position_m, position_m, true};
  }
  // Anchors that were never given a position all claim the origin.
  surveyed_ = surveyed_ || place.reported_m != db::Vector3{};
  if (!surveyed_ || !place.held) {
    return;
  }
  for (auto& [id, each] : places_) {
    if (std::exchange(each.held, false)) {
      sink.add(db::Anchor{.id = id, .position_m = each.reported_m});
    }
  }
}

void Decoder::deliver_cycle(const Stamp& stamp, Sink& sink) {
  const Frame& frame = *stamp.frame;
  ++counts_.cycles;
  if (stamp.restarted) {
    sink.add(db::Event{.time_ns = stamp.time_ns,
                       .kind = "restart",
                       .message = stamp.arrival_ns == db::kNoTime
                                      ? "the module's clock began anew after an unknown pause"
                                      : "the module's clock began anew; check its supply"});
  }
  if (stamp.missing > 0) {
    sink.add(db::Event{stamp.previous_ns, stamp.time_ns, "gap", "", stamp.missing,
                       fmt::format("{}{} are missing before number {}: {}", kGapOpening,
                                   frame.series, frame.sequence.value_or(0), stamp.missing)});
  }
  for (RangeReading range : frame.ranges) {
    range.time_ns = stamp.time_ns;
    range.tag = range.tag.empty() ? options_.tag : range.tag;
    if (frame.sequence) {
      range.details.set(db::Detail::sequence, *frame.sequence);
    }
    if (frame.clock_ms) {
      range.details.set(db::Detail::device_clock_ns,
                        static_cast<double>(*frame.clock_ms * kMillisecondNs));
    }
    if (stamp.arrival_ns != db::kNoTime) {
      range.details.set(db::Detail::arrival_lag_ns,
                        static_cast<double>(stamp.arrival_ns - stamp.time_ns));
    }
    if ((range.range_m < kLeastSaneRangeM || range.range_m > kMostSaneRangeM) &&
        wild_anchors_.size() < db::kMostDevices && wild_anchors_.insert(range.anchor).second) {
      sink.add(db::Event{
          .time_ns = stamp.time_ns,
          .kind = "notice",
          .message = fmt::format("{} gives impossible ranges, such as {} m. They are kept; check "
                                 "its wiring, supply and address",
                                 range.anchor, range.range_m)});
    }
    ++counts_.ranges;
    sink.add(std::move(range));
  }
}

void Decoder::report_damage(bool at_once, Sink& sink) {
  const std::int64_t skipped = counts_.skipped_bytes - reported_skips_;
  if (skipped == 0) {
    return;
  }
  damage_since_ns_ = std::min(damage_since_ns_, now_ns_);
  const bool due =
      now_ns_ != db::kNoTime && (in_step_ || skipped > kHalfFrameBytes) &&
      (damage_report_ns_ == db::kNoTime || now_ns_ - damage_report_ns_ >= kDamageReportPeriodNs);
  if (due || at_once) {
    sink.add(db::Event{std::exchange(damage_since_ns_, db::kNoTime), now_ns_, "damage", "", 0,
                       fmt::format("skipped {} bytes that are part of no frame", skipped)});
    reported_skips_ = counts_.skipped_bytes;
    damage_report_ns_ = now_ns_;
  }
}

}  // namespace rangerig::daq
