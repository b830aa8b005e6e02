// What the test programs share.

#include <huffwire.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REQUIRE(condition) require(condition, #condition, __FILE__, __LINE__)
#define GIVES(expected, call) gives(expected, call, __FILE__, __LINE__)
#define OK(call) GIVES(HUFFWIRE_OK, call)

static inline void require(bool holds, const char *complaint, const char *file, int line) {
    if (holds) return;
    fprintf(stderr, "%s:%d: failed: %s\n", file, line, complaint);
    exit(1);
}

static inline void gives(huffwire_status expected, huffwire_status found, const char *file,
                         int line) {
    require(found == expected, huffwire_status_name(found), file, line);
}

static inline bool is_text(huffwire_bytes message, const char *text) {
    return message.len == strlen(text) && memcmp(message.data, text, message.len) == 0;
}

// The caller frees `data`, which has no byte to spare, so that valgrind sees a read past it.
static inline huffwire_bytes read_file(const char *path) {
    FILE *file = fopen(path, "rb");
    require(file && fseek(file, 0, SEEK_END) == 0, path, __FILE__, __LINE__);
    size_t len = (size_t)ftell(file);
    uint8_t *data = malloc(len);
    rewind(file);
    REQUIRE(fread(data, 1, len, file) == len);
    fclose(file);
    return (huffwire_bytes){data, len};
}

// Passes one numbered message from `sender` to `receiver`.
static inline void pass_reading(huffwire_sender *sender, huffwire_receiver *receiver, int number) {
    char reading[32];
    uint8_t frame[HUFFWIRE_MAX_ENCODED_LEN(sizeof reading)];
    size_t len = (size_t)snprintf(reading, sizeof reading, "reading %d", number);
    OK(huffwire_sender_pack(sender, reading, len, frame, sizeof frame, &len));
    huffwire_bytes message;
    OK(huffwire_receiver_unpack_frame(receiver, frame, len, &message));
    REQUIRE(is_text(message, reading));
}
