// The main anchor of a Lianwang kit. The register numbers are stated here again, and not taken
// from the driver, so that a slip in either shows.

#include <algorithm>

#include "daq/uwb/decode/bytes.h"
#include "hil/emulators/uwb/module.h"

namespace rangerig::hil {
namespace {

using daq::append_big_endian;
using daq::big_endian;
using daq::byte_at;

struct Firmware {
  int anchors;
  std::size_t registers;
  std::size_t first_position;
  std::size_t run_register;
  std::size_t version_register;
  std::uint16_t version;
};
constexpr Firmware kFirmware1{7, 100, 5, 0x20, 0x31, 10};
constexpr Firmware kFirmware2{8, 0x6A, 9, 0x28, 0x69, 20};
constexpr Firmware kFirmware3{16, 0x80, 11, 0x3B, 0x6F, 58 << 8};

class MainAnchor final : public Module {
 public:
  MainAnchor(const Firmware& firmware, const SlotSurvey& survey)
      : firmware_(firmware), registers_(firmware.registers) {
    registers_[0] = 7;  // 115200 baud.
    registers_[1] = 1;
    registers_[3] = 2;
    registers_[firmware.version_register] = firmware.version;
    if (firmware.anchors > 7) {
      registers_[5] = 0x0102;  // Channel 2, 6.8 Mbit/s.
      registers_[8] = 32975;
    }
    for (const auto& [slot, position_m] : survey) {
      const bool masked = firmware.anchors == 16;
      const std::size_t x = firmware.first_position + slot * (masked ? 3UL : 4UL);
      for (std::size_t axis = 0; axis < 3; ++axis) {
        registers_[x + axis] = static_cast<std::uint16_t>(std::llround(position_m[axis] * 100));
      }
      if (masked) {
        registers_[10] = static_cast<std::uint16_t>(registers_[10] | 1U << slot);
      } else if (slot > 0) {
        registers_[x - 1] = 1;
      }
    }
  }

  std::string measure(const Cycle& cycle) override {
    std::uint16_t& mode = registers_[firmware_.run_register];
    const bool sends = mode == 3 || mode == 4 || mode == 8;
    mode = mode == 1 || mode == 3 ? 0 : mode;
    if (!sends) {
      return "";
    }
    std::string frame;
    if (firmware_.anchors == 16) {
      frame.assign("\x01\x03\x30\xCA\xDA\x00\x03\x00\x00", 9);
      append_big_endian(frame, cycle.mask(), 4);
    } else {
      frame.assign("\x01\x03\x18\x00\x00", 5);  // The second generation's count is 2 too small.
      append_big_endian(frame, firmware_.anchors == 8 ? cycle.mask() : 8, 2);
    }
    frame.append(6, '\0');  // No fix.
    for (int slot = 0; slot < firmware_.anchors; ++slot) {
      append_big_endian(frame, cycle.counts_or(slot, 100, 0), 2);
    }
    return daq::with_modbus_crc(frame);
  }

  std::string receive(std::string_view bytes, std::int64_t now_ns) override {
    constexpr std::int64_t kIdleNs = db::kSecondNs / 20;
    if (!request_.empty() && now_ns - heard_ns_ > kIdleNs) {
      request_.clear();
    }
    heard_ns_ = now_ns;
    request_ += bytes;
    std::string answer;
    while (request_.size() >= 8) {
      const std::size_t size = byte_at(request_, 1) == 0x10 ? 9 + byte_at(request_, 6) : 8;
      if (request_.size() < size) {
        break;
      }
      const std::string request = request_.substr(0, size);
      const bool sound = daq::modbus_crc(request) == 0;
      request_.erase(0, sound ? size : std::string::npos);
      answer += sound && byte_at(request, 0) == 1 ? carry_out(request) : "";
    }
    return answer;
  }

 private:
  /// A bad request gets silence.
  std::string carry_out(const std::string& request) {
    const std::uint32_t function = byte_at(request, 1);
    const std::size_t first = big_endian(request, 2, 2);
    const std::size_t count = function == 6 ? 1 : big_endian(request, 4, 2);
    if (count == 0 || count > 125 || first + count > registers_.size()) {
      return "";
    }
    if (function == 3) {
      std::string reply{1, 3, static_cast<char>(2 * count)};
      for (std::size_t number = first; number < first + count; ++number) {
        append_big_endian(reply, registers_[number], 2);
      }
      return daq::with_modbus_crc(reply);
    }
    if (function != 6 && (function != 0x10 || request.size() != 9 + 2 * count)) {
      return "";
    }
    for (std::size_t index = 0; index < count; ++index) {
      registers_[first + index] =
          static_cast<std::uint16_t>(big_endian(request, (function == 6 ? 4 : 7) + 2 * index, 2));
    }
    return daq::with_modbus_crc(request.substr(0, 6));
  }

  Firmware firmware_;
  std::vector<std::uint16_t> registers_;
  std::string request_;
  std::int64_t heard_ns_ = 0;
};

template <const Firmware& Which>
std::unique_ptr<Module> make_main_anchor(const SlotSurvey& survey) {
  return std::make_unique<MainAnchor>(Which, survey);
}

std::string lettered_anchor(int slot) { return {static_cast<char>('A' + slot)}; }

}  // namespace

std::vector<Dialect> modbus_dialects() {
  return {{"g3", 16, 16, 0, 655.35, lettered_anchor, "T0", make_main_anchor<kFirmware3>},
          {"g2", 8, 8, -327.67, 327.67, lettered_anchor, "T0", make_main_anchor<kFirmware2>},
          {"g1", 7, 7, -327.67, 327.67, lettered_anchor, "T0", make_main_anchor<kFirmware1>}};
}

}  // namespace rangerig::hil
