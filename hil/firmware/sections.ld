/* There is no heap: nothing defines _sbrk, so code that allocates does not link. */
ENTRY(on_reset)
systick = 0xE000E010;
nvic_enable = 0xE000E100;
nvic_unpend = 0xE000E280;
scb_aircr = 0xE000ED0C;
scb_cpacr = 0xE000ED88;

SECTIONS {
  .text : { flash_begin = .; KEEP(*(.vectors)) *(.text*) *(.rodata*) . = ALIGN(8); } > FLASH
  .constructors : { KEEP(*(.init_array*)) } > FLASH
  .data : { data_begin = .; *(.data*) . = ALIGN(8); data_end = .; } > RAM AT > FLASH
  .bss (NOLOAD) : { *(.bss*) *(COMMON) . = ALIGN(8); bss_end = .; } > RAM
  /DISCARD/ : { *(.ARM.exidx*) }
}
data_load = LOADADDR(.data);
stack_end = ORIGIN(RAM) + LENGTH(RAM);
stack_begin = stack_end - 24K;
ASSERT(bss_end <= stack_begin, "the variables leave no room for the stack")
ASSERT(SIZEOF(.constructors) == 0, "nothing runs constructors at start-up")
