#pragma once

#include <cstdint>

namespace rangerig::daq {

/// The one clock of a recording. Drivers take it as an argument, so tests can run on virtual time.
class Clock {
 public:
  virtual ~Clock() = default;

  /// Never steps and never falls.
  [[nodiscard]] virtual std::int64_t now_ns() const = 0;

  /// Waits at least this long.
  virtual void sleep_ns(std::int64_t span_ns) = 0;
};

/// The computer's monotonic clock plus a fixed offset, which ties it once to Unix time. It may be
/// shared between threads.
class HostClock final : public Clock {
 public:
  /// Ties it to the wall clock as that reads now.
  HostClock();

  /// Takes over the tie of another process on this computer.
  explicit HostClock(std::int64_t offset_ns) : offset_ns_(offset_ns) {}

  [[nodiscard]] std::int64_t now_ns() const override;
  void sleep_ns(std::int64_t span_ns) override;

  [[nodiscard]] std::int64_t offset_ns() const { return offset_ns_; }

 private:
  std::int64_t offset_ns_ = 0;
};

/// Moves only when it is slept on. For one thread.
class VirtualClock final : public Clock {
 public:
  explicit VirtualClock(std::int64_t start_ns = 0) : now_ns_(start_ns) {}

  [[nodiscard]] std::int64_t now_ns() const override { return now_ns_; }
  void sleep_ns(std::int64_t span_ns) override { now_ns_ += span_ns > 0 ? span_ns : 0; }

 private:
  std::int64_t now_ns_;
};

}  // namespace rangerig::daq
