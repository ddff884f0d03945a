MEMORY {
  FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 1M
  RAM (rw) : ORIGIN = 0x20000000, LENGTH = 128K
}
usart1 = 0x40011000;
gpioa_moder = 0x40020000;
gpioa_afrh = 0x40020024;
rcc_cr = 0x40023800;
rcc_pllcfgr = 0x40023804;
rcc_cfgr = 0x40023808;
rcc_ahb1enr = 0x40023830;
rcc_apb2enr = 0x40023844;
flash_acr = 0x40023C00;
INCLUDE sections.ld
