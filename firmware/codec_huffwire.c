// huffwire, on the C library's heap. The build defines MODEL.

#include <huffwire.h>
#include <malloc.h>

#include "board.h"
#include "codec.h"

static huffwire_sender *sender;

void *huffwire_alloc(size_t size, size_t align) { return memalign(align, size); }

void huffwire_dealloc(void *block, size_t size) {
    (void)size;
    free(block);
}

void huffwire_panic(void) { board_reset(); }

static void check(huffwire_status status) {
    if (status != HUFFWIRE_OK) board_reset();
}

void codec_open(void) {
    huffwire_config *config;
    check(huffwire_config_new(MODEL, &config));
    // Only because tamp has no check. A real link should keep the default of 16 bits.
    check(huffwire_config_set_check(config, 0));
    check(huffwire_config_set_preallocate(config, MAX_READING_LEN));
    check(huffwire_sender_new(config, &sender));
    huffwire_config_free(config);
}

size_t codec_pack(const uint8_t *reading, size_t len, uint8_t frame[FRAME_LEN]) {
    check(huffwire_sender_pack(sender, reading, len, frame, FRAME_LEN, &len));
    return len;
}
