// Guangzhou Lianwang D-DWM-PG and LinkPG modules: Modbus RTU replies, most of them unasked.
// A frame's `reply` holds its bytes, those of a cycle too, for the driver to tell the generation.

#include "daq/uwb/protocols/modbus.h"

#include <fmt/core.h>

#include <algorithm>

#include "daq/uwb/decode/bytes.h"
#include "daq/uwb/decode/scanner.h"
#include "db/radio/power.h"

namespace rangerig::daq {
namespace modbus {
namespace {

using db::Detail;

std::uint32_t word(std::string_view bytes, std::size_t at) { return big_endian(bytes, at, 2); }

std::string anchor_letter(std::size_t slot) { return {static_cast<char>('A' + slot)}; }

/// The main anchor's own reception, so they go with its range.
db::Details* main_anchor_details(Frame& frame) {
  return !frame.ranges.empty() && frame.ranges[0].anchor == "A" ? &frame.ranges[0].details
                                                                : nullptr;
}

void read_diagnostics(std::string_view bytes, Frame& frame) {
  db::Details* details = main_anchor_details(frame);
  const auto value = [&](std::size_t index) { return static_cast<double>(word(bytes, 2 * index)); };
  if (details == nullptr || value(6) == 0) {
    return;
  }
  std::size_t index = 0;
  for (const Detail detail : {Detail::max_noise, Detail::std_noise, Detail::fp_amp1,
                              Detail::fp_amp2, Detail::fp_amp3, Detail::cir_pwr, Detail::rxpacc}) {
    details->set(detail, value(index++));
  }
  details->set(Detail::fp_index, value(7) / 64);
  db::fill_in_powers(*details);
}

void read_timestamps(std::string_view bytes, Frame& frame) {
  db::Details* details = main_anchor_details(frame);
  std::size_t at = 0;
  for (const Detail detail : {Detail::poll_tx, Detail::poll_rx, Detail::resp_tx, Detail::resp_rx,
                              Detail::final_tx, Detail::final_rx}) {
    if (details != nullptr) {
      details->set(detail, big_endian(bytes, at, 4));
    }
    at += 4;
  }
}

/// G1 and G2. `body` is a frame without its CRC.
void read_early_result(std::string_view body, Frame& frame) {
  const bool first_generation = body.size() == 27;
  const std::uint32_t status = word(body, 5);
  frame.series = fmt::format("T{}", word(body, 3));
  for (std::size_t slot = 0; slot < (first_generation ? 7U : 8U); ++slot) {
    const std::int32_t range_cm = as_signed(word(body, 13 + 2 * slot), 2);
    // G1's status is a code: from 1 to 7, all values are stale.
    if (first_generation ? (status == 0 || status == 8) && range_cm != 0 : has_bit(status, slot)) {
      frame.add_range(frame.series, anchor_letter(slot), range_cm / 100.0);
    }
  }
  if (body.size() >= 45) {
    read_diagnostics(body.substr(29), frame);
  }
}

void read_sixteen(std::string_view ranges, std::uint32_t mask, const std::string& tag,
                  Frame& frame) {
  for (std::size_t slot = 0; slot < 16; ++slot) {
    if (has_bit(mask, slot)) {
      frame.add_range(tag, anchor_letter(slot), word(ranges, 2 * slot) / 100.0);
    }
  }
}

/// G3, CA DA.
void read_anchor_result(std::string_view body, Frame& frame) {
  if (body.size() < 13) {
    return;
  }
  frame.series = fmt::format("T{}", word(body, 7));
  constexpr std::array<std::size_t, 4> kPartSizes{6, 32, 16, 24};
  std::string_view rest = body.substr(13);
  for (std::size_t part = 0; part < kPartSizes.size(); ++part) {
    if (!has_bit(word(body, 5), part)) {
      continue;
    }
    if (rest.size() < kPartSizes[part]) {
      return;
    }
    if (part == 1) {
      read_sixteen(rest, big_endian(body, 9, 4), frame.series, frame);
    } else if (part == 2) {
      read_diagnostics(rest, frame);
    } else if (part == 3) {
      read_timestamps(rest, frame);
    }
    rest.remove_prefix(kPartSizes[part]);
  }
}

/// G3, AC DA.
void read_tag_result(std::string_view body, Frame& frame) {
  frame.series = kOwnSeries;
  if (body.size() == 45 && word(body, 5) == 3) {  // An early form, without the mask.
    read_sixteen(body.substr(7), 0xFFFF, "", frame);
    std::erase_if(frame.ranges, [](const RangeReading& range) {
      return range.range_m == 0 || range.range_m == 655.35;
    });
  } else if (body.size() >= 41 && has_bit(word(body, 5), 0)) {
    read_sixteen(body.substr(9), word(body, 7), "", frame);
  }
}

/// G3, DA DA. FF is anchor A, F0 is B.
void read_anchor_pair(std::string_view body, Frame& frame) {
  if (body.size() >= 11 && word(body, 5) == 1) {
    const auto letter = [&](std::size_t at) { return anchor_letter((byte_at(body, at) + 1) % 16); };
    frame.series = letter(7) + letter(8);
    frame.add_range(letter(7), letter(8), word(body, 9) / 100.0);
  }
}

/// Dist: AncA: 150 cm , AncB: -1 cm , ...
bool read_text_ranges(Scanner line, Frame& frame) {
  frame = {.kind = Frame::Kind::cycle, .series = std::string(kOwnSeries)};
  line.expect("Dist:");
  while (line.blanks().more()) {
    const std::string anchor(line.expect("Anc").run_of("ABCDEFGHIJKLMNOP", 1, 1));
    const int range_cm = line.expect(":").blanks().integer(-1, 65535);
    line.blanks().expect("cm").blanks().accept(",");
    if (range_cm >= 0) {
      frame.add_range("", anchor, range_cm / 100.0);
    }
  }
  return line.done();
}

void read_anchor_positions(std::string_view registers, const Generation& generation, Frame& frame) {
  const auto value = [&](std::size_t number) { return word(registers, 2 * number); };
  const auto metres = [&](std::size_t number) { return as_signed(value(number), 2) / 100.0; };
  const bool masked = generation.anchors == 16;
  const std::size_t first = masked ? 11 : generation.anchors == 8 ? 9 : 5;
  for (std::size_t slot = 0; slot < generation.anchors; ++slot) {
    const std::size_t x = first + slot * (masked ? 3 : 4);
    if (slot == 0 || (masked ? has_bit(value(10), slot) : value(x - 1) != 0)) {
      frame.anchors.push_back({anchor_letter(slot), {metres(x), metres(x + 1), metres(x + 2)}});
    }
  }
}

const Generation* generation_with_settings_of(std::size_t byte_count) {
  const auto* found = std::ranges::find_if(kGenerations, [&](const Generation& generation) {
    return std::size_t{2} * generation.run_register == byte_count;
  });
  return found == kGenerations.end() ? nullptr : found;
}

/// The sizes that a frame with these five first bytes may have, shortest first. The count of some
/// firmware is wrong, so the CRC decides.
std::vector<std::size_t> possible_sizes(std::string_view head) {
  const std::uint32_t function = byte_at(head, 1);
  const std::size_t count = byte_at(head, 2);
  if (function == kWriteRegister || function == kWriteRegisters) {
    return {8};
  }
  if (function != kReadRegisters) {
    return {5};  // An exception, which only gateways send.
  }
  if (count == 2 || (count > 2 && byte_at(head, 4) == 0xDA && byte_at(head, 3) != 0) ||
      generation_with_settings_of(count) != nullptr) {
    return {count + 5};
  }
  switch (count) {
    case 0x18:
      return {29, 31};
    case 0x1A:
      return {31};
    case 0x28:
      return {45, 47};
    case 0x2A:
      return {47, 63};
    default:
      return {};
  }
}

class ModbusParser final : public LineParser {
  Match match(std::string_view bytes, Frame& frame) override {
    if (bytes.size() < 5) {
      return kNeedMore;
    }
    if (starts_with_any(bytes, {"Dist:", "Rtls:"})) {
      return match_text(bytes, frame);
    }
    const std::uint32_t function = byte_at(bytes, 1) & 0x7FU;
    if (byte_at(bytes, 0) == 0 ||
        (function != kReadRegisters && function != kWriteRegister && function != kWriteRegisters)) {
      return kNoFrame;
    }
    for (const std::size_t size : possible_sizes(bytes)) {
      if (bytes.size() < size) {
        return kNeedMore;
      }
      // A frame with a zero after it passes the CRC too, so the shortest that fits is right.
      if (modbus_crc(bytes.substr(0, size)) == 0) {
        read_body(bytes.substr(0, size - 2), frame);
        return {0, size};
      }
    }
    return kNoFrame;
  }

  /// A tag in text mode. The line end is taken with the line.
  Match match_text(std::string_view bytes, Frame& frame) {
    const Match line = LineParser::match(bytes, frame);
    const std::size_t end = line.junk + line.size;
    if (line.size == 0 || bytes[end - 1] != '\r') {
      return end > 0 && line.size == 0 ? kNoFrame : line;
    }
    return end == bytes.size() ? kNeedMore
                               : Match{line.junk, line.size + (bytes[end] == '\n' ? 1 : 0)};
  }

  bool read_record(std::string_view text, bool /*whole*/, Frame& frame) override {
    return text.starts_with("Rtls:X") ||
           (text.starts_with("Dist:") && read_text_ranges(Scanner(text), frame));
  }

  void read_body(std::string_view body, Frame& frame) {
    frame.reply = body;
    frame.kind = Frame::Kind::reply;
    if (byte_at(body, 1) != kReadRegisters || body.size() == 5) {
      return;
    }
    const std::uint32_t type = word(body, 3);
    const bool typed = (type & 0xFFU) == 0xDA && type > 0xFF;
    if (const Generation* generation = generation_with_settings_of(byte_at(body, 2));
        generation != nullptr && !typed) {
      return read_settings(body.substr(3), *generation, frame);
    }
    frame.kind = Frame::Kind::cycle;
    if (!typed) {
      read_early_result(body, frame);
    } else if (type == 0xCADA) {
      read_anchor_result(body, frame);
    } else if (type == 0xACDA) {
      read_tag_result(body, frame);
    } else if (type == 0xDADA) {
      read_anchor_pair(body, frame);
    } else {
      frame.kind = Frame::Kind::other;  // User data, remote configuration, the module's IMU.
    }
    if (db::Details* details = main_anchor_details(frame); details != nullptr && type != 0xDADA) {
      details->set(Detail::anchor_delay, main_anchor_delay_);
    }
  }

  void read_settings(std::string_view registers, const Generation& generation, Frame& frame) {
    const auto value = [&](std::size_t number) { return word(registers, 2 * number); };
    const auto named = [](std::uint32_t code, std::initializer_list<std::string_view> names) {
      return code < names.size() ? std::string(names.begin()[code]) : fmt::format("code {}", code);
    };
    const bool first_generation = generation.anchors == 7;
    const std::uint32_t delay_ticks = first_generation ? 32899 : value(8);
    frame.properties = {
        {"generation", std::string(generation.name)},
        {"role", named(value(kRoleRegister), {kRoleNames[0], kRoleNames[1], kRoleNames[2]})},
        {"antenna_delay", std::to_string(delay_ticks)}};
    if (!first_generation) {
      frame.properties.insert(
          frame.properties.end(),
          {{"ranging", named(value(2) >> 8U, {"DS-TWR", "HDS-TWR"})},
           {"channel", named(value(5) >> 8U, {"1", "2", "3", "4", "5", "7"})},
           {"data_rate", named(value(5) & 0xFFU, {"110 kbit/s", "850 kbit/s", "6.8 Mbit/s"})}});
    }
    if (value(kRoleRegister) == kMainAnchor) {
      main_anchor_delay_ = delay_ticks;
      read_anchor_positions(registers, generation, frame);
    }
  }

  double main_anchor_delay_ = db::kAbsent;
};

}  // namespace
}  // namespace modbus

Protocol modbus_protocol() {
  return {"modbus",
          115200,
          make_as<Parser, modbus::ModbusParser>,
          modbus::make_driver,
          "check the tag's supply, that the port is the main anchor's, and that the tag is in its "
          "list",
          "check the supply of the tag and of each anchor, and that the main anchor's output "
          "includes the ranges"};
}

}  // namespace rangerig::daq
