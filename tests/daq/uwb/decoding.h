#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>
#include <tuple>
#include <vector>

#include "daq/uwb/protocol.h"

namespace rangerig::testing {

/// Keeps all that a driver or a decoder hands over.
class Heard final : public daq::Sink {
 public:
  void add(daq::Item item) override {
    if (const auto* range = std::get_if<daq::RangeReading>(&item)) {
      ranges.push_back(*range);
    } else if (const auto* event = std::get_if<db::Event>(&item)) {
      events += event->kind + ": " + event->message + "\n";
    } else if (const auto* property = std::get_if<daq::Property>(&item)) {
      properties[property->key] = property->value;
    } else if (const auto* anchor = std::get_if<db::Anchor>(&item)) {
      anchors[anchor->id] = anchor->position_m;
    } else if (const auto* chunk = std::get_if<db::SerialChunk>(&item)) {
      bytes += chunk->bytes;
    }
  }

  using Values = std::vector<std::tuple<std::string, std::string, double>>;

  /// Tag, anchor and metres of each range.
  [[nodiscard]] Values values() const {
    Values all;
    for (const daq::RangeReading& range : ranges) {
      all.emplace_back(range.tag, range.anchor, range.range_m);
    }
    return all;
  }

  std::vector<daq::RangeReading> ranges;
  std::string events;  ///< "kind: message", a line each.
  std::map<std::string, std::string> properties;
  std::map<std::string, db::Vector3> anchors;
  std::string bytes;
  std::int64_t skipped_bytes = 0;  ///< Set by `decoded`.
};

/// In chunks of the sizes that `next_size` gives, a millisecond apart; without it, as a saved log.
inline Heard decoded(std::string_view protocol, std::string_view bytes,
                     const std::function<std::size_t()>& next_size = {}) {
  daq::Decoder decoder(daq::protocol_named(protocol).make_parser(),
                       {.baud = next_size ? 115200 : 0});
  Heard heard;
  for (std::int64_t now_ns = 0; !bytes.empty(); now_ns += daq::kMillisecondNs) {
    const std::string chunk(bytes.substr(0, next_size ? next_size() : bytes.size()));
    decoder.feed({next_size ? now_ns : db::kNoTime, chunk}, heard);
    bytes.remove_prefix(chunk.size());
  }
  decoder.flush(heard);
  heard.skipped_bytes = decoder.counts().skipped_bytes;
  return heard;
}

/// What holds for any bytes at all: finite ranges, and the same result however they are cut.
inline bool decodes_soundly(std::string_view protocol, std::string_view bytes) {
  std::size_t count = bytes.size();
  const Heard whole = decoded(protocol, bytes);
  const Heard cut = decoded(protocol, bytes, [&] { return 1 + ++count % 13; });
  return whole.values() == cut.values() && whole.skipped_bytes == cut.skipped_bytes &&
         whole.skipped_bytes <= static_cast<std::int64_t>(bytes.size()) &&
         std::ranges::all_of(cut.ranges, [](const daq::RangeReading& range) {
           return std::isfinite(range.range_m) && range.time_ns != db::kNoTime &&
                  !range.tag.empty() && !range.anchor.empty();
         });
}

/// From pairs of hex digits with a space between.
inline std::string hex_bytes(std::string_view text) {
  std::string bytes;
  for (std::size_t at = 0; at < text.size(); at += 3) {
    bytes += static_cast<char>(std::stoi(std::string(text.substr(at, 2)), nullptr, 16));
  }
  return bytes;
}

}  // namespace rangerig::testing
