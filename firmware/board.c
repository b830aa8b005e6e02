#define _DEFAULT_SOURCE  // for sbrk

#include "board.h"

#include <unistd.h>

typedef volatile struct {
    uint32_t data, state, control, interrupts, baud_divider;
} uart_registers;

static uart_registers *const UARTS[] = {(uart_registers *)0x40004000, (uart_registers *)0x40005000};
enum { UART_TX_FULL = 1, UART_TX_ENABLE = 1, CLOCK_HZ = 25000000, BAUD = 115200 };

#define FPGA_COUNTER (*(volatile uint32_t *)0x40028018)
#define AIRCR (*(volatile uint32_t *)0xE000ED0C)
#define AIRCR_RESET 0x05FA0004

// QEMU has no sensor, so the host loads a recording into the board's PSRAM: each reading after its
// length as two bytes, little-endian, and then a length of 0xFFFF.
static const uint8_t *recording = (const uint8_t *)0x21000000;
enum { END_OF_RECORDING = 0xFFFF };

// From picolibc's linker script. The stack grows down from `__stack` to `__heap_end`.
extern uint32_t __heap_start[], __heap_end[], __stack[];
#define UNUSED_STACK 0x5AC3A53C

void board_open(void) {
    for (uart port = UART_DATA; port <= UART_REPORT; port++) {
        UARTS[port]->baud_divider = CLOCK_HZ / BAUD;
        UARTS[port]->control = UART_TX_ENABLE;
    }
}

void board_write(uart port, const void *bytes, size_t len) {
    for (size_t at = 0; at < len; at++) {
        while (UARTS[port]->state & UART_TX_FULL) continue;
        UARTS[port]->data = ((const uint8_t *)bytes)[at];
    }
}

const uint8_t *board_read_sensor(size_t *len) {
    *len = recording[0] | (size_t)recording[1] << 8;
    if (*len == END_OF_RECORDING) return NULL;
    recording += 2 + *len;
    return recording - *len;
}

uint32_t board_ticks(void) { return FPGA_COUNTER; }

uint32_t board_heap_peak(void) { return (uintptr_t)sbrk(0) - (uintptr_t)__heap_start; }

void board_watch_stack(void) {
    uint32_t *in_use;
    __asm__("mov %0, sp" : "=r"(in_use));
    for (volatile uint32_t *word = __heap_end; word < in_use; word++) *word = UNUSED_STACK;
}

uint32_t board_stack_peak(void) {
    const volatile uint32_t *word = __heap_end;
    if (*word != UNUSED_STACK) board_reset();  // It has overflowed.
    while (*word == UNUSED_STACK) word++;
    return (uintptr_t)__stack - (uintptr_t)word;
}

void board_reset(void) {
    AIRCR = AIRCR_RESET;
    for (;;) continue;
}
