// Arm's MPS2 board with the AN386 image, a Cortex-M4, as QEMU emulates it.

#include <stddef.h>
#include <stdint.h>

typedef enum { UART_DATA, UART_REPORT } uart;

void board_open(void);
void board_write(uart port, const void *bytes, size_t len);

// Returns the next reading and sets its length, or returns NULL after the last.
const uint8_t *board_read_sensor(size_t *len);

// Counts at 25 MHz.
uint32_t board_ticks(void);

// The most that has been in use so far, in bytes.
uint32_t board_heap_peak(void);

// The most that has been in use since `board_watch_stack`, in bytes.
void board_watch_stack(void);
uint32_t board_stack_peak(void);

_Noreturn void board_reset(void);
