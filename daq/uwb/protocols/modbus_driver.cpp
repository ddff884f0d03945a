// Starts and stops a Lianwang main anchor. Writes go to its flash, and each generation keeps other
// settings where the next has its run register: so nothing is written until the generation is sure.

#include <fmt/core.h>

#include "daq/uwb/decode/bytes.h"
#include "daq/uwb/protocols/modbus.h"

namespace rangerig::daq::modbus {
namespace {

constexpr std::int64_t kAnswerNs = 200 * kMillisecondNs;
constexpr std::int64_t kCheckPeriodNs = 3 * db::kSecondNs;
constexpr int kRequestTries = 3;
constexpr std::uint32_t kStopped = 0;
constexpr std::uint32_t kStreaming = 4;
constexpr std::uint32_t kStreamingFromPowerUp = 8;

/// `frame` is a cycle. One in text has no bytes in `reply`.
const Generation& generation_sending(const Frame& frame) {
  if (frame.reply.empty() || byte_at(frame.reply, 3) != 0) {
    return kGenerations[2];
  }
  return kGenerations[frame.reply.size() == 27 ? 0 : 1];
}

/// The firmware's version times ten, if the register holds one of this generation; else 0.
std::uint32_t version_in(std::uint32_t value, const Generation& generation) {
  const auto within = [](std::uint32_t byte, std::uint32_t lowest, std::uint32_t highest) {
    return byte >= lowest && byte <= highest ? byte : 0;
  };
  if (generation.name == "G3") {
    return within(value >> 8U, 50, 254);
  }
  if (generation.name == "G2") {
    return value > 0xFF ? within(value >> 8U, 20, 49) : within(value, 20, 49);
  }
  return within(value, 10, 19);
}

bool holds_registers(const Frame& frame, std::uint32_t count) {
  return is_reply(frame) && frame.reply.size() == 3 + std::size_t{2} * count &&
         byte_at(frame.reply, 1) == kReadRegisters;
}

class ModbusDriver final : public Driver {
 public:
  void start(Line& line) override {
    const std::optional<Frame> cycle = line.await(kAnswerNs, is_cycle);
    if (cycle) {
      generation_ = &generation_sending(*cycle);
      address_ = cycle->reply.empty() ? address_ : byte_at(cycle->reply, 0);
      version_ =
          version_in(read_one(line, generation_->version_register).value_or(0), *generation_);
    } else if (!find_generation(line)) {
      throw db::SystemError(
          answered_ ? "a Modbus device answers, but its version registers are those of no known "
                      "generation of Lianwang module. Nothing was written to it."
                    : "no Modbus device answers at address 1. Check its supply, the baud rate, and "
                      "that TX and RX are crossed.");
    }
    if (version_ != 0) {
      line.describe("firmware", firmware());
    }
    read(line, 0, generation_->run_register);  // The parser keeps what these hold.
    quiet_since_ns_ = line.now_ns();
    if (cycle) {
      controls_ = cycle->series != kOwnSeries;
      return;
    }
    const std::optional<std::uint32_t> role = read_one(line, kRoleRegister);
    if (!role) {
      throw db::SystemError("the module has stopped answering. Check its supply and cable.");
    }
    controls_ = *role == kMainAnchor;
    if (!controls_) {
      line.note("notice", fmt::format("the module is a {}, which cannot be started; it is only "
                                      "listened to. Connect the main anchor instead",
                                      role_name(*role)));
      return;
    }
    started_ = true;
    if (!set_run_mode(line, kStreaming)) {
      throw db::SystemError("the main anchor does not take its start command. Check its supply.");
    }
    quiet_since_ns_ = line.now_ns();
  }

  /// After a silence it reads the run mode, which a loss of power may have cleared.
  void poll(Line& line) override {
    for (const Frame& frame : line.listen(kPollNs)) {
      if (is_cycle(frame)) {
        quiet_since_ns_ = line.now_ns();
      } else if (checking_ && holds_registers(frame, 1)) {
        checking_ = false;
        const std::uint32_t mode = big_endian(frame.reply, 3, 2);
        // Each write wears the flash, so a module that will not stay on is left alone.
        if (mode != kStreaming && mode != kStreamingFromPowerUp &&
            line.counts().cycles != cycles_at_restart_) {
          cycles_at_restart_ = line.counts().cycles;
          line.note("restart", "the main anchor had stopped, as after a reset; starting it again");
          line.send(run_request(kStreaming));
          started_ = true;
        }
      }
    }
    if (controls_ && line.now_ns() - quiet_since_ns_ > kCheckPeriodNs) {
      quiet_since_ns_ = line.now_ns();
      checking_ = true;
      line.send(with_modbus_crc(request(kReadRegisters, generation_->run_register, 1)));
    }
  }

  void stop(Line& line) override {
    if (started_ && !set_run_mode(line, kStopped)) {
      line.note("fault", "the main anchor did not confirm its stop command");
    }
  }

  std::string identify(Line& line) override {
    if (!find_generation(line)) {
      return "";
    }
    const std::optional<std::uint32_t> role = read_one(line, kRoleRegister);
    return fmt::format("a Lianwang {} of generation {}, firmware {}", role_name(role.value_or(3)),
                       generation_->name, firmware());
  }

 private:
  static std::string_view role_name(std::uint32_t role) {
    return role < kRoleNames.size() ? kRoleNames[role] : "module of unknown role";
  }

  [[nodiscard]] std::string firmware() const {
    return fmt::format("V{}.{}", version_ / 10, version_ % 10);
  }

  [[nodiscard]] std::string request(std::uint32_t function, std::uint32_t first,
                                    std::uint32_t count) const {
    std::string bytes{static_cast<char>(address_), static_cast<char>(function)};
    append_big_endian(bytes, first, 2);
    append_big_endian(bytes, count, 2);
    return bytes;
  }

  [[nodiscard]] std::string run_request(std::uint32_t mode) const {
    std::string bytes = request(kWriteRegisters, generation_->run_register, 1) + '\x02';
    append_big_endian(bytes, mode, 2);
    return with_modbus_crc(bytes);
  }

  /// A request that the module does not like gets silence, or through a gateway an exception.
  std::optional<Frame> read(Line& line, std::uint32_t first, std::uint32_t count) {
    for (int attempt = 0; attempt < kRequestTries; ++attempt) {
      const std::optional<Frame> reply =
          line.ask(with_modbus_crc(request(kReadRegisters, first, count)), kAnswerNs,
                   [&](const Frame& frame) {
                     return holds_registers(frame, count) ||
                            (is_reply(frame) && byte_at(frame.reply, 1) > 0x80);
                   });
      if (reply) {
        answered_ = true;
        if (attempt > 0) {
          line.await(kAnswerNs);  // Replies name no register: let a second, late one pass.
        }
        return holds_registers(*reply, count) ? reply : std::nullopt;
      }
    }
    return std::nullopt;
  }

  std::optional<std::uint32_t> read_one(Line& line, std::uint32_t number) {
    const std::optional<Frame> reply = read(line, number, 1);
    return reply ? std::optional(big_endian(reply->reply, 3, 2)) : std::nullopt;
  }

  /// Newest first, since an older one's version register is a tag or a coordinate in a newer.
  const Generation* read_generation(Line& line) {
    for (auto each = kGenerations.rbegin(); each != kGenerations.rend(); ++each) {
      version_ = version_in(read_one(line, each->version_register).value_or(0), *each);
      if (version_ != 0) {
        return &*each;
      }
    }
    return nullptr;
  }

  /// Twice, or a module that woke between two requests could pass for an older one.
  bool find_generation(Line& line) {
    generation_ = read_generation(line);
    if (generation_ != nullptr) {
      const Generation* again = read_generation(line);
      generation_ = again != nullptr && again >= generation_ ? again : nullptr;
    }
    return generation_ != nullptr;
  }

  bool set_run_mode(Line& line, std::uint32_t mode) {
    const std::string acknowledgement = request(kWriteRegisters, generation_->run_register, 1);
    for (int attempt = 0; attempt < kRequestTries; ++attempt) {
      if (line.ask(run_request(mode), 2 * kAnswerNs, [&](const Frame& frame) {
            return frame.reply == acknowledgement || (mode == kStreaming && is_cycle(frame));
          })) {
        return true;
      }
    }
    return false;
  }

  const Generation* generation_ = nullptr;
  std::uint32_t address_ = 1;
  std::uint32_t version_ = 0;
  bool answered_ = false;
  bool controls_ = false;  ///< It is a main anchor.
  bool started_ = false;
  bool checking_ = false;
  std::int64_t quiet_since_ns_ = 0;
  std::int64_t cycles_at_restart_ = -1;
};

}  // namespace

std::unique_ptr<Driver> make_driver() { return std::make_unique<ModbusDriver>(); }

}  // namespace rangerig::daq::modbus
