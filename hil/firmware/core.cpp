#include "hil/firmware/core.h"

#include <algorithm>
#include <array>

struct SysTick {
  std::uint32_t control;
  std::uint32_t reload;
  std::uint32_t current;
};

// From the linker script.
extern "C" {
extern volatile SysTick systick;
extern volatile std::uint32_t nvic_enable[], nvic_unpend[], scb_aircr, scb_cpacr;
extern std::uint32_t flash_begin[], data_load[], data_begin[], data_end[], bss_end[], stack_begin[],
    stack_end[];
[[noreturn]] void on_reset();
}

namespace rangerig::firmware {
namespace {

constexpr std::uint32_t kUntouched = 0xC5AC'CE55;
constexpr std::uint32_t kTickMask = 0xFF'FFFF;

std::uint32_t bytes_between(const void* begin, const void* end) {
  return static_cast<std::uint32_t>(reinterpret_cast<std::uintptr_t>(end) -
                                    reinterpret_cast<std::uintptr_t>(begin));
}

/// The host then finds its session gone, and says so.
[[noreturn]] void on_fault() {
  for (;;) {
    scb_aircr = 0x05FA'0004;
  }
}

struct Vectors {
  std::uint32_t* stack;
  std::array<void (*)(), 6> handlers;
};

[[gnu::used, gnu::section(".vectors")]] const Vectors kVectors{
    stack_end, {on_reset, on_fault, on_fault, on_fault, on_fault, on_fault}};

}  // namespace

std::uint32_t lap_ticks() {
  const std::uint32_t ticks = (0U - systick.current) & kTickMask;
  systick.current = 0;  // Restarting it makes a count independent of what came before.
  return ticks;
}

void sleep_until(unsigned interrupt) {
  nvic_enable[interrupt / 32] = 1U << (interrupt % 32);
  asm volatile("dsb\n wfi" ::: "memory");
  nvic_unpend[interrupt / 32] = 1U << (interrupt % 32);
}

std::span<std::byte> free_memory() {
  return {reinterpret_cast<std::byte*>(bss_end), bytes_between(bss_end, stack_begin)};
}

void forget_stack_use() {
  const std::uint32_t here = 0;
  volatile std::uint32_t* const stack = stack_begin;
  for (std::uint32_t word = bytes_between(stack_begin, &here) / 4 - 16; word-- > 0;) {
    stack[word] = kUntouched;
  }
}

rangerig_memory memory_in_use() {
  const std::uint32_t* deepest = stack_begin;
  while (*deepest == kUntouched) {
    ++deepest;
  }
  const std::uint32_t stack_bytes = bytes_between(deepest, stack_end);
  return {bytes_between(flash_begin, data_load) + bytes_between(data_begin, data_end),
          bytes_between(data_begin, bss_end) + stack_bytes, stack_bytes};
}

}  // namespace rangerig::firmware

void on_reset() {
  using namespace rangerig::firmware;
  scb_cpacr = 0xFU << 20U;  // The FPU starts with IEEE rounding and subnormals, as the host has.
  asm volatile("cpsid i\n dsb\n isb" ::: "memory");
  std::copy_n(data_load, bytes_between(data_begin, data_end) / 4, data_begin);
  std::fill_n(data_end, bytes_between(data_end, bss_end) / 4, 0);
  systick.reload = kTickMask;
  systick.control = 5;  // On, from the processor's clock.
  run();
}
