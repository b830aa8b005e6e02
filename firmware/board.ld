/* A mid-range part's share of the board's memory. */
__flash = 0x00000000;
__flash_size = 256K;
__ram = 0x20000000;
__ram_size = 128K;
__stack_size = 32K;

INCLUDE picolibc.ld
