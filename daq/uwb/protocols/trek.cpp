// The Decawave TREK1000 and the clones of its lines:
//   mc|mr|ma MASK R0 R1 R2 R3 [R4 R5 R6 R7] COUNT SEQ CLOCK t|aTAG:ANCHOR [POWER]

#include <fmt/core.h>

#include <array>

#include "daq/uwb/decode/bytes.h"
#include "daq/uwb/decode/scanner.h"
#include "daq/uwb/protocol.h"

namespace rangerig::daq {
namespace {

struct TrekLine {
  char type = 0;
  std::uint32_t mask = 0;
  std::vector<std::int32_t> ranges_mm;
  std::uint8_t sequence = 0;
  std::string_view clock;  ///< In `mr`, the antenna delays.
  bool from_tag = false;
  std::string tag;
  std::string anchor;
  std::optional<std::uint32_t> power;  ///< Only clones have it.

  /// A clone's mask is an alarm flag.
  [[nodiscard]] bool has_range(std::size_t slot) const {
    return power ? ranges_mm[slot] > 0 : has_bit(mask, slot) && ranges_mm[slot] != -1;
  }
};

std::optional<TrekLine> scan_trek_line(std::string_view text) {
  Scanner line(text);
  const auto next = [&]() -> Scanner& {
    line.run_of(" \t", 1, 8);
    return line;
  };
  TrekLine fields;
  const std::string_view type = line.expect("m").run_of("cra", 1, 1);
  if (!line.ok()) {
    return std::nullopt;
  }
  fields.type = type[0];
  fields.mask = next().hex(2, 2);
  while (next().ok() && Scanner(line).hex_digits(0, 8).size() == 8) {
    fields.ranges_mm.push_back(as_signed(line.hex(8, 8), 4));
  }
  line.require(fields.ranges_mm.size() == 4 || fields.ranges_mm.size() == 8);
  line.hex(4, 4);
  fields.sequence = static_cast<std::uint8_t>(next().hex(2, 2));
  fields.clock = next().hex_digits(1, 10);
  fields.from_tag = next().run_of("ta", 1, 1) == "t";
  fields.tag = fmt::format("T{}", line.integer(0, 65535));
  fields.anchor = fmt::format("A{}", line.expect(":").integer(0, 255));
  if (line.more()) {
    fields.power = next().hex(4, 4);
  }
  return line.done() ? std::optional(fields) : std::nullopt;
}

/// Some clones print their clock in decimal. In hex, no clock goes a dozen steps without a letter.
class ClockBase {
 public:
  std::optional<std::uint32_t> read(const TrekLine& line) {
    if (line.power && line.clock != last_) {
      learn(line.clock.find_first_not_of("0123456789") != std::string_view::npos);
      last_ = line.clock;
    }
    const int base = !line.power ? 16 : decimal_ ? 10 : lettered_ > 0 ? 16 : 0;
    std::uint32_t clock_ms = 0;
    const char* end = line.clock.data() + line.clock.size();
    if (base == 0 || line.clock.size() < 8 ||
        std::from_chars(line.clock.data(), end, clock_ms, base).ptr != end || clock_ms == 0) {
      return std::nullopt;
    }
    return clock_ms;
  }

 private:
  static constexpr int kProof = 12;

  void learn(bool has_letter) {
    plain_run_ = has_letter ? 0 : std::min(plain_run_ + 1, kProof);
    lettered_ = std::min(lettered_ + (has_letter ? 1 : 0), kProof);
    if (lettered_ == kProof) {
      decimal_ = false;
    } else if (plain_run_ == kProof) {
      decimal_ = true;
      lettered_ = 0;  // They were damage.
    }
  }

  std::string last_;
  int plain_run_ = 0;
  int lettered_ = 0;
  bool decimal_ = false;
};

class TrekParser final : public LineParser {
  bool read_record(std::string_view text, bool whole, Frame& frame) override {
    if (whole && text.starts_with("$RANGE_ERROR")) {
      frame = {.kind = Frame::Kind::cycle, .series = "failed"};
      return true;
    }
    if (whole && starts_with_any(text, {"$KT", "$NKT", "*"})) {
      return text.find("mc ") == std::string_view::npos;  // Unless its line end was lost.
    }
    const std::optional<TrekLine> line = text[0] == 'm' ? scan_trek_line(text) : std::nullopt;
    if (!line) {
      return false;
    }
    if (line->type == 'r') {
      read_delays(*line, frame);
      // It repeats the measurement of `mc`, and stands in for it only where that never comes.
      raw_run_ = std::min(raw_run_ + 1, kRawRunAlone);
      if (raw_run_ < kRawRunAlone) {
        return true;
      }
    } else {
      frame.clock_ms = clock_base_.read(*line);
      raw_run_ = line->type == 'c' ? 0 : raw_run_;
    }
    frame.kind = Frame::Kind::cycle;
    frame.sequence = line->sequence;
    if (line->type == 'a') {
      read_survey(*line, frame);
    } else {
      read_ranges(*line, frame);
    }
    return true;
  }

  void rewind() override { raw_run_ = raw_run_ == kRawRunAlone ? raw_run_ : 0; }

  void read_delays(const TrekLine& line, Frame& frame) {
    Scanner field(line.clock);
    const std::uint32_t both = field.hex(8, 8);
    if (field.done() && both != 0) {
      delay_owner_ = line.from_tag ? line.tag : line.anchor;
      delay_ticks_ = (both >> 16U) + (both & 0xFFFFU);
      frame.properties = {{"antenna_delay_tx", std::to_string(both >> 16U)},
                          {"antenna_delay_rx", std::to_string(both & 0xFFFFU)}};
    }
  }

  static void read_survey(const TrekLine& line, Frame& frame) {
    constexpr std::array<std::array<const char*, 2>, 3> kPairs{
        {{"A0", "A1"}, {"A0", "A2"}, {"A1", "A2"}}};
    frame.series = "the anchors";
    for (std::size_t slot = 1; slot <= kPairs.size(); ++slot) {
      // The manual shows the mask 07 for these three slots, and the firmware 0e.
      if (line.mask == 0x07 ? line.ranges_mm[slot] > 0 : line.has_range(slot)) {
        frame.add_range(kPairs[slot - 1][0], kPairs[slot - 1][1], line.ranges_mm[slot] / 1000.0);
      }
    }
  }

  void read_ranges(const TrekLine& line, Frame& frame) const {
    frame.series = line.tag;
    for (std::size_t slot = 0; slot < line.ranges_mm.size(); ++slot) {
      if (!line.has_range(slot)) {
        continue;
      }
      RangeReading& range =
          frame.add_range(line.tag, fmt::format("A{}", slot), line.ranges_mm[slot] / 1000.0);
      if (line.power.value_or(0) != 0 && range.anchor == line.anchor) {
        range.details.set(db::Detail::rx_power, *line.power / -100.0);
      }
      if (delay_owner_ == range.tag || delay_owner_ == range.anchor) {
        range.details.set(
            delay_owner_ == range.tag ? db::Detail::tag_delay : db::Detail::anchor_delay,
            delay_ticks_);
      }
    }
  }

  static constexpr int kRawRunAlone = 10;

  ClockBase clock_base_;
  int raw_run_ = 0;
  std::string delay_owner_;
  std::uint32_t delay_ticks_ = 0;
};

}  // namespace

Protocol trek_protocol() {
  return {"trek",
          115200,
          make_as<Parser, TrekParser>,
          make_as<Driver>,
          "check that the tag and anchor 0 are on",
          "check that the anchors are on, and on the tag's channel and data rate"};
}

}  // namespace rangerig::daq
