// No compression: what the sensor costs by itself.

#include <string.h>

#include "codec.h"

void codec_open(void) {}

size_t codec_pack(const uint8_t *reading, size_t len, uint8_t frame[FRAME_LEN]) {
    memcpy(frame, reading, len);
    return len;
}
