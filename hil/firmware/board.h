#pragma once

#include <cstdint>

/// All that the firmware needs of a board. Its linker script gives the memory and the registers.
namespace rangerig::firmware {

extern const char* const kBoardName;

/// What one tick of SysTick, on the processor's clock, is worth.
extern const char* const kCostUnit;
extern const std::uint32_t kCostPerTick;

/// Sets up the clocks and the UART.
void start_board();

/// Each waits until it can.
[[nodiscard]] std::uint8_t receive_byte();
void send_byte(std::uint8_t byte);

}  // namespace rangerig::firmware
