#pragma once

#include <vector>

#include "daq/imu/adis/model.h"

namespace rangerig::daq::adis {

/// Register sequences over an open link. None writes the flash. Every fault is a db::SystemError
/// that says what to check.
class Part {
 public:
  Part(ImuLink& link, Clock& clock) : link_(&link), clock_(&clock) {}

  /// Waits for a part that is still starting.
  Model identify();

  [[nodiscard]] Setup read_setup(const Model& model);

  /// Identity, settings and offsets, as they read now.
  [[nodiscard]] std::vector<Property> describe(const Setup& setup);

  /// Resets, tests and sets up the part; returns its settings, as they were read back.
  Setup start(const ImuConfig& config);

  /// Reads a few bursts, which shows that data ready toggles.
  std::vector<Burst> try_bursts(const Setup& setup);

 private:
  std::uint16_t frame(unsigned word);
  std::uint16_t read(unsigned address);
  void write_byte(unsigned address, unsigned byte);
  void write(unsigned address, std::uint16_t value, const char* name);
  void check_bus(const Model& model);
  void run_test(std::uint16_t bit, const char* name);
  bool turn_crc_on(Setup setup);

  ImuLink* link_;
  Clock* clock_;
};

}  // namespace rangerig::daq::adis
