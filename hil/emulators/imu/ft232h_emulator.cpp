#include "hil/emulators/imu/ft232h_emulator.h"

#include <algorithm>

namespace rangerig::hil {
namespace {

constexpr std::uint8_t kSck = 0x01;
constexpr std::uint8_t kDo = 0x02;
constexpr std::uint8_t kDi = 0x04;
constexpr std::uint8_t kCs = 0x08;
constexpr std::uint8_t kGpiol1 = 0x20;

constexpr std::uint8_t kShiftWrites = 0x10;
constexpr std::uint8_t kShiftReads = 0x20;
constexpr std::int64_t kCommandNs = 150;

bool is_shift(std::uint8_t opcode) {
  return opcode < 0x40 && (opcode & (kShiftWrites | kShiftReads)) != 0;
}

std::size_t size_of_command(std::uint8_t opcode) {
  return is_shift(opcode) || opcode == 0x80 || opcode == 0x82 || opcode == 0x86 ? 3 : 1;
}

}  // namespace

bool Ft232hEmulator::control(std::int64_t now_ns, unsigned request, unsigned value) {
  run_until(now_ns);
  switch (request) {
    case 0x00:  // Reset, or flush one way.
      if (value != 2) {
        commands_.clear();
      }
      if (value != 1) {
        replies_.clear();
      }
      return true;
    case 0x09:
      latency_ns_ = std::int64_t{value} * 1'000'000;
      return true;
    case 0x0B:
      mpsse_ = value >> 8U == 2;
      commands_.clear();
      shift_left_ = 0;
      divide_by_5_ = true;
      divisor_ = 0;
      part_->set_cs(engine_ns_, true);
      part_->set_sclk(engine_ns_, true, true);
      pins_ = 0xFF;
      return true;
    default:  // Flow control, baud rate and the special characters mean nothing to the engine.
      return request == 0x02 || request == 0x03 || request == 0x06 || request == 0x07;
  }
}

Ft232hEmulator::Transfer Ft232hEmulator::write(std::int64_t now_ns,
                                               std::span<const std::uint8_t> bytes,
                                               std::int64_t timeout_ns) {
  run_until(now_ns);
  Transfer done{0, now_ns};
  for (; mpsse_ && done.size < bytes.size(); ++done.size) {
    while (commands_.size() == fifo_bytes_) {
      if (!step(now_ns + timeout_ns)) {
        return {done.size, now_ns + timeout_ns};
      }
      done.end_ns = engine_ns_;
    }
    commands_.push_back(bytes[done.size]);
  }
  return {bytes.size(), done.end_ns};
}

Ft232hEmulator::Transfer Ft232hEmulator::read(std::int64_t now_ns, std::span<std::uint8_t> buffer,
                                              std::size_t packet_bytes) {
  run_until(now_ns);
  const std::int64_t timer_ns = std::max(now_ns, last_packet_ns_ + latency_ns_);
  while (!send_now_ && replies_.size() < packet_bytes - 2) {
    if (!step(timer_ns)) {
      engine_ns_ = std::max(engine_ns_, timer_ns);
      break;
    }
  }

  std::size_t size = 0;
  do {
    buffer[size++] = 0x32;
    buffer[size++] = 0x60;
    for (std::size_t room = packet_bytes - 2; room > 0 && !replies_.empty(); --room) {
      buffer[size++] = replies_.front();
      replies_.pop_front();
    }
  } while (!replies_.empty() && size + packet_bytes <= buffer.size());
  send_now_ = send_now_ && !replies_.empty();
  last_packet_ns_ = engine_ns_;
  return {size, engine_ns_};
}

void Ft232hEmulator::run_until(std::int64_t now_ns) {
  while (step(now_ns)) {
  }
  engine_ns_ = std::max(engine_ns_, now_ns);
}

std::uint8_t Ft232hEmulator::take() {
  const std::uint8_t byte = commands_.front();
  commands_.pop_front();
  return byte;
}

bool Ft232hEmulator::has_room(std::size_t bytes) {
  const bool room = replies_.size() + bytes <= fifo_bytes_;
  counts_.full_replies += room ? 0 : 1;
  return room;
}

bool Ft232hEmulator::step(std::int64_t limit_ns) {
  if (!mpsse_ || engine_ns_ > limit_ns) {
    return false;
  }
  if (shift_left_ > 0) {
    return shift_byte();
  }
  if (commands_.empty() || commands_.size() < size_of_command(commands_.front())) {
    return false;
  }
  const std::uint8_t opcode = commands_.front();
  if (opcode == 0x88 || opcode == 0x89) {
    const std::int64_t level_ns = part_->next_level_ns(engine_ns_, opcode == 0x88);
    if (level_ns > limit_ns) {
      return false;
    }
    engine_ns_ = level_ns;
    take();
  } else if ((opcode == 0x81 || opcode == 0x83 || opcode > 0x97) && !has_room(2)) {
    return false;
  } else {
    execute(take());
  }
  engine_ns_ += kCommandNs;
  return true;
}

void Ft232hEmulator::execute(std::uint8_t opcode) {
  if (is_shift(opcode)) {
    begin_shift(opcode);
    return;
  }
  const bool has_arguments = size_of_command(opcode) == 3;
  const std::uint8_t first = has_arguments ? take() : 0;
  const std::uint8_t second = has_arguments ? take() : 0;
  switch (opcode) {
    case 0x80:
      set_pins(first, second);
      break;
    case 0x81:
      replies_.push_back(static_cast<std::uint8_t>((pins_ & ~(kDi | kGpiol1)) |
                                                   (part_->dout() ? kDi : 0) |
                                                   (part_->data_ready(engine_ns_) ? kGpiol1 : 0)));
      break;
    case 0x83:
      replies_.push_back(0xFF);
      break;
    case 0x86:
      divisor_ = first | second << 8U;
      break;
    case 0x87:
      send_now_ = !replies_.empty();
      break;
    case 0x8A:
    case 0x8B:
      divide_by_5_ = opcode == 0x8B;
      break;
    case 0x82:  // The high pins are not wired, and these options are off already.
    case 0x85:
    case 0x8D:
    case 0x97:
      break;
    default:
      counts_.unsupported += opcode <= 0x9E ? 1 : 0;
      replies_.push_back(0xFA);
      replies_.push_back(opcode);
  }
}

void Ft232hEmulator::begin_shift(std::uint8_t opcode) {
  shift_opcode_ = opcode;
  const std::size_t low = take();
  shift_left_ = (low | std::size_t{take()} << 8U) + 1;
  counts_.unsupported += opcode == 0x11 || opcode == 0x20 || opcode == 0x31 ? 0 : 1;
  if ((pins_ & kSck) != 0) {
    ++counts_.glitches;
    pins_ &= ~kSck & 0xFF;
    part_->set_sclk(engine_ns_, false, false);
  }
}

bool Ft232hEmulator::shift_byte() {
  const bool writes = (shift_opcode_ & kShiftWrites) != 0;
  const bool reads = (shift_opcode_ & kShiftReads) != 0;
  if ((writes && commands_.empty()) || (reads && !has_room(1))) {
    return false;
  }
  const std::uint8_t held = (pins_ & kDo) != 0 ? 0xFF : 0;
  const std::uint8_t out = writes ? take() : held;
  const std::int64_t half_period_ns = std::int64_t{divisor_ + 1} * (divide_by_5_ ? 250 : 50) / 3;
  const std::uint8_t in = part_->clock_byte(engine_ns_, half_period_ns, out);
  engine_ns_ += 16 * half_period_ns;
  pins_ = static_cast<std::uint8_t>((pins_ & ~kDo) | ((out & 1U) != 0 ? kDo : 0));
  if (reads) {
    replies_.push_back(in);
  }
  --shift_left_;
  return true;
}

// Where CS and SCK change together, the part sees the clock edge while it is selected.
void Ft232hEmulator::set_pins(std::uint8_t levels, std::uint8_t directions) {
  levels_seen_.set(levels);
  directions_seen_.set(directions);
  pins_ = static_cast<std::uint8_t>(levels | ~directions);
  if ((pins_ & kCs) == 0) {
    part_->set_cs(engine_ns_, false);
  }
  part_->set_sclk(engine_ns_, (pins_ & kSck) != 0, (pins_ & kDo) != 0);
  part_->set_cs(engine_ns_, (pins_ & kCs) != 0);
}

}  // namespace rangerig::hil
