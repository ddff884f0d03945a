#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string_view>

#include "daq/uwb/protocol.h"

/// What the parser and the driver of Lianwang D-DWM-PG modules share.
namespace rangerig::daq::modbus {

inline constexpr std::uint32_t kReadRegisters = 0x03;
inline constexpr std::uint32_t kWriteRegister = 0x06;
inline constexpr std::uint32_t kWriteRegisters = 0x10;

inline constexpr std::uint32_t kRoleRegister = 3;
inline constexpr std::uint32_t kMainAnchor = 2;
inline constexpr std::array<std::string_view, 3> kRoleNames{"tag", "secondary anchor",
                                                            "main anchor"};

struct Generation {
  std::string_view name;
  std::size_t anchors;
  std::uint32_t run_register;  ///< All below it are settings, which are read in one request.
  std::uint32_t version_register;
};

inline constexpr std::array<Generation, 3> kGenerations{
    {{"G1", 7, 0x20, 0x31}, {"G2", 8, 0x28, 0x69}, {"G3", 16, 0x3B, 0x6F}}};

/// The `series` of a tag's own output, which does not name the tag.
inline constexpr std::string_view kOwnSeries = "the tag";

[[nodiscard]] std::unique_ptr<Driver> make_driver();

}  // namespace rangerig::daq::modbus
