// What the sensor needs of a compressor. Each build links one of the files `codec_*.c`.

#include <stddef.h>
#include <stdint.h>

// No codec here doubles the length of a long reading.
enum { MAX_READING_LEN = 512, FRAME_LEN = 2 * MAX_READING_LEN };

void codec_open(void);

// Writes all that the host needs to decode `reading`, and returns its length.
size_t codec_pack(const uint8_t *reading, size_t len, uint8_t frame[FRAME_LEN]);
