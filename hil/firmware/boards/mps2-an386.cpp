// Arm's MPS2 with a Cortex-M4, as `qemu-system-arm -M mps2-an386 -icount shift=0` has it.
#include "hil/firmware/board.h"
#include "hil/firmware/core.h"

struct CmsdkUart {
  std::uint32_t data;
  std::uint32_t state;
  std::uint32_t control;
  std::uint32_t interrupts;
  std::uint32_t divider;
};
extern "C" volatile CmsdkUart uart0;

namespace rangerig::firmware {

const char* const kBoardName = "rangerig " RANGERIG_VERSION " on mps2-an386";

// QEMU gives each instruction a nanosecond, and the clock runs at 25 MHz.
const char* const kCostUnit = "instructions";
const std::uint32_t kCostPerTick = 40;

void start_board() {
  uart0.divider = 16;
  uart0.control = 0b1011;  // Send, receive, and interrupt on receiving.
  [[maybe_unused]] const std::uint32_t old = uart0.data;  // Makes QEMU look for input.
}

std::uint8_t receive_byte() {
  while ((uart0.state & 2U) == 0) {
    sleep_until(0);
    uart0.interrupts = 2;
  }
  return static_cast<std::uint8_t>(uart0.data);
}

void send_byte(std::uint8_t byte) {
  while ((uart0.state & 1U) != 0) {
  }
  uart0.data = byte;
}

}  // namespace rangerig::firmware
