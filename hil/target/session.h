#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "daq/time/clock.h"
#include "daq/uwb/serial/port.h"
#include "rangerig_link.h"

namespace rangerig::hil {

/// The host's end of the target link: one request at a time, sent again until it is answered.
class Session {
 public:
  /// `name` is for messages.
  Session(std::unique_ptr<daq::Port> port, std::string name, double timeout_s);

  /// Gives the answer's payload, or throws a db::SystemError within the timeout.
  std::string exchange(rangerig_frame_kind kind, std::string_view payload);

  [[nodiscard]] std::int64_t retries() const { return retries_; }

  [[noreturn]] void fail(const std::string& cause) const;

 private:
  struct Heard {
    std::optional<std::string> answer;
    bool damage = false;
  };

  Heard take(std::string_view bytes);
  void take_frame(std::string_view frame, Heard& heard) const;
  [[nodiscard]] std::string await(const std::string& frame);
  [[noreturn]] void give_up(std::size_t received, std::string_view first_bytes) const;

  std::unique_ptr<daq::Port> port_;
  std::string name_;
  std::int64_t timeout_ns_;
  daq::HostClock clock_;
  std::vector<std::uint8_t> buffer_;
  rangerig_deframer deframer_{};
  std::uint16_t session_;
  std::uint16_t sequence_ = 0;
  std::int64_t answered_ = 0;
  std::int64_t retries_ = 0;
  std::int64_t slowest_ns_ = 0;  ///< Of recent answers.
};

}  // namespace rangerig::hil
