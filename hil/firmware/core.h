#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "rangerig_link.h"

/// What every Cortex-M4F has, whatever its board.
namespace rangerig::firmware {

/// The application. The processor comes here from reset, with its memory and FPU ready.
[[noreturn]] void run();

/// Ticks of the processor's clock since the last call; right up to 2^24.
std::uint32_t lap_ticks();

/// Sleeps until this interrupt is pending. No handler runs.
void sleep_until(unsigned interrupt);

/// The RAM between the variables and the stack.
[[nodiscard]] std::span<std::byte> free_memory();

void forget_stack_use();

/// With the stack's high-water mark, and without the free memory.
[[nodiscard]] rangerig_memory memory_in_use();

}  // namespace rangerig::firmware
