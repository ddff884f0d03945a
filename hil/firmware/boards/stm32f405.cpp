// An STM32F405 on its internal oscillator, with USART1 on PA9 (TX) and PA10 (RX) at 115200 baud.
// It has been run only under `qemu-system-arm -M netduinoplus2`, which has no clocks or pins.
#include "hil/firmware/board.h"
#include "hil/firmware/core.h"

struct Usart {
  std::uint32_t status;
  std::uint32_t data;
  std::uint32_t divider;
  std::uint32_t control;
};
extern "C" {
extern volatile Usart usart1;
extern volatile std::uint32_t rcc_cr, rcc_pllcfgr, rcc_cfgr, rcc_ahb1enr, rcc_apb2enr, flash_acr,
    gpioa_moder, gpioa_afrh;
}

namespace rangerig::firmware {
namespace {

constexpr std::uint32_t kBaud = 115'200;
constexpr unsigned kUsart1Interrupt = 37;

void set_bits(volatile std::uint32_t& word, std::uint32_t bits) { word = word | bits; }

/// Goes to 168 MHz, or stays at 16 if the PLL does not lock. Gives the USART's clock.
std::uint32_t start_pll() {
  rcc_pllcfgr = 0x2000'0000U | 7U << 24U | 336U << 6U | 16U;  // 16 MHz / 16 * 336 / 2.
  set_bits(rcc_cr, 1U << 24U);
  for (int tries = 0; tries < 10'000; ++tries) {
    if ((rcc_cr & 1U << 25U) != 0) {
      flash_acr = 0x605;  // Five wait states, and both caches.
      while ((flash_acr & 7U) != 5) {
      }
      rcc_cfgr = 4U << 13U | 5U << 10U | 2U;  // APB2 at a half, APB1 at a quarter, from the PLL.
      return 84'000'000;
    }
  }
  return 16'000'000;
}

}  // namespace

const char* const kBoardName = "rangerig " RANGERIG_VERSION " on stm32f405";
const char* const kCostUnit = "cycles";
const std::uint32_t kCostPerTick = 1;

void start_board() {
  set_bits(rcc_ahb1enr, 1U);
  set_bits(rcc_apb2enr, 1U << 4U);
  const std::uint32_t clock_hz = start_pll();
  set_bits(gpioa_afrh, 0x770U);
  set_bits(gpioa_moder, 0xAU << 18U);
  usart1.divider = (clock_hz + kBaud / 2) / kBaud;
  usart1.control = 0x202C;  // On, send, receive, and interrupt on receiving.
}

std::uint8_t receive_byte() {
  while ((usart1.status & 0x28U) == 0) {  // A byte, or an overrun, which reading clears too.
    sleep_until(kUsart1Interrupt);
  }
  return static_cast<std::uint8_t>(usart1.data);
}

void send_byte(std::uint8_t byte) {
  while ((usart1.status & 0x80U) == 0) {
  }
  usart1.data = byte;
}

}  // namespace rangerig::firmware
