// A sensor that sends each reading down a serial line at once, compressed. After the last, it
// reports what that cost on a second line.

#include "board.h"
#include "codec.h"

int main(void) {
    static uint8_t frame[FRAME_LEN];
    struct {
        uint32_t ticks, heap_at_start, stack_at_start, heap, stack;
    } report = {0};

    board_open();
    board_watch_stack();
    codec_open();
    report.heap_at_start = board_heap_peak();
    report.stack_at_start = board_stack_peak();

    board_watch_stack();
    size_t len;
    for (const uint8_t *reading; (reading = board_read_sensor(&len));) {
        uint32_t start = board_ticks();
        len = codec_pack(reading, len, frame);
        report.ticks += board_ticks() - start;
        board_write(UART_DATA, frame, len);
    }

    report.heap = board_heap_peak();
    report.stack = board_stack_peak();
    board_write(UART_REPORT, &report, sizeof report);
    board_reset();
}
