// tamp, flushed after each reading. The build defines WINDOW_BITS.

#include <tamp/compressor.h>

#include "board.h"
#include "codec.h"

static TampCompressor compressor;
static unsigned char window[1 << WINDOW_BITS];

static void check(tamp_res status) {
    if (status != TAMP_OK) board_reset();
}

void codec_open(void) {
    TampConf conf = {.window = WINDOW_BITS, .literal = 8, .extended = true, .lazy_matching = true};
    check(tamp_compressor_init(&compressor, &conf, window));
}

size_t codec_pack(const uint8_t *reading, size_t len, uint8_t frame[FRAME_LEN]) {
    check(tamp_compressor_compress_and_flush(&compressor, frame, FRAME_LEN, &len, reading, len,
                                             NULL, true));
    return len;
}
