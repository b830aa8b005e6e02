// Opens the streams, packets, presets, snapshots and feeds of tests/golden, whose README gives the columns.
// It runs in that folder.

#include "support.h"

typedef struct {
    size_t len;
    uint32_t crc;
} digest;

static void append(digest *output, const uint8_t *bytes, size_t len) {
    uint32_t crc = ~output->crc;
    for (size_t at = 0; at < len; at++) {
        crc ^= bytes[at];
        for (int bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? 0x82F63B78 : 0);
    }
    *output = (digest){output->len + len, ~crc};
}

static void deliver(digest *output, huffwire_bytes message) {
    for (int shift = 24; shift >= 0; shift -= 8) {
        append(output, &(uint8_t){(uint8_t)(message.len >> shift)}, 1);
    }
    append(output, message.data, message.len);
}

static huffwire_bytes load(const char *data) {
    if (strncmp(data, "hex:", 4) != 0) return read_file(data);
    size_t len = strlen(data + 4) / 2;
    uint8_t *bytes = malloc(len);
    for (size_t at = 0; at < len; at++) REQUIRE(sscanf(data + 4 + 2 * at, "%2hhx", bytes + at) == 1);
    return (huffwire_bytes){bytes, len};
}

// Takes a snapshot from the front of `data`, by the length in its header.
static huffwire_bytes take_snapshot(huffwire_bytes *data) {
    size_t len = 0;
    for (int at = 8; at >= 5; at--) len = len << 8 | data->data[at];
    huffwire_bytes snapshot = {data->data, len};
    *data = (huffwire_bytes){data->data + len, data->len - len};
    return snapshot;
}

static huffwire_config *configure(const char *model, const char *check, const char *option) {
    huffwire_config *config;
    if (strstr(model, ".preset")) {
        huffwire_bytes preset = load(model);
        OK(huffwire_config_from_preset(preset.data, preset.len, &config));
        free((void *)preset.data);
    } else {
        OK(huffwire_config_new(model, &config));
    }
    OK(huffwire_config_set_check(config, (unsigned)atoi(check)));
    OK(huffwire_config_set_announce(config, strcmp(option, "announce") == 0));
    size_t limit;
    if (sscanf(option, "limit=%zu", &limit) == 1) {
        OK(huffwire_config_set_max_message_len(config, limit));
    }
    return config;
}

static huffwire_status read_and_free(huffwire_receiver *receiver, huffwire_bytes data,
                                     digest *output) {
    huffwire_bytes message;
    while (huffwire_receiver_unpack(receiver, &data, &message) == HUFFWIRE_OK) {
        deliver(output, message);
    }
    huffwire_status end = huffwire_receiver_finish(receiver);
    huffwire_receiver_free(receiver);
    return end;
}

static huffwire_status read_stream(huffwire_config *config, huffwire_bytes data, digest *output) {
    huffwire_receiver *receiver;
    OK(huffwire_receiver_new(config, &receiver));
    return read_and_free(receiver, data, output);
}

static huffwire_status read_snapshots(huffwire_config *config, huffwire_bytes data, digest *output) {
    huffwire_sender *sender;
    huffwire_receiver *receiver;
    huffwire_bytes saved = take_snapshot(&data);
    OK(huffwire_sender_restore(config, saved.data, saved.len, &sender));
    saved = take_snapshot(&data);
    OK(huffwire_receiver_restore(config, saved.data, saved.len, &receiver));
    pass_reading(sender, receiver, 1);
    huffwire_sender_free(sender);
    huffwire_receiver_free(receiver);

    OK(huffwire_receiver_restore(config, saved.data, saved.len, &receiver));
    return read_and_free(receiver, data, output);
}

static huffwire_status read_feed(huffwire_config *config, huffwire_bytes data, digest *output) {
    huffwire_subscriber *subscriber;
    huffwire_bytes message;
    OK(huffwire_subscriber_new(config, &subscriber));
    OK(huffwire_subscriber_allow_gaps(subscriber));
    while (huffwire_subscriber_unpack(subscriber, &data, &message) == HUFFWIRE_OK) {
        deliver(output, message);
    }
    huffwire_status end = huffwire_subscriber_finish(subscriber);
    huffwire_subscriber_free(subscriber);
    return end;
}

static huffwire_status read_packet(huffwire_config *config, huffwire_bytes data, digest *output) {
    huffwire_datagram *link;
    huffwire_bytes message;
    OK(huffwire_datagram_new(config, &link));
    huffwire_status end = huffwire_datagram_unpack(link, data.data, data.len, &message);
    if (end == HUFFWIRE_OK) deliver(output, message);
    huffwire_datagram_free(link);
    return end;
}

// Returns whether the line is a case of a kind that C can open.
static bool run_case(const char *line) {
    char kind[16], model[64], check[4], option[32], end[32], source[4096];
    digest expected, found = {0, 0};
    if (sscanf(line, "%15s", kind) != 1) return false;
    if (!strstr("stream snapshots feed packet preset", kind)) return false;
    REQUIRE(sscanf(line, "%*s %63s %3s %31s %zu %x %31s %4095s", model, check, option,
                   &expected.len, &expected.crc, end, source) == 7);

    huffwire_bytes data = load(source);
    huffwire_config *config;
    huffwire_status status;
    if (strcmp(kind, "preset") == 0) {
        status = huffwire_config_from_preset(data.data, data.len, &config);
    } else {
        config = configure(model, check, option);
        if (strcmp(kind, "stream") == 0) status = read_stream(config, data, &found);
        else if (strcmp(kind, "snapshots") == 0) status = read_snapshots(config, data, &found);
        else if (strcmp(kind, "feed") == 0) status = read_feed(config, data, &found);
        else status = read_packet(config, data, &found);
    }
    huffwire_config_free(config);
    free((void *)data.data);

    bool ends_alike = strcmp(status == HUFFWIRE_OK ? "ok" : huffwire_status_name(status), end) == 0;
    require(ends_alike && found.len == expected.len && found.crc == expected.crc, line, __FILE__,
            __LINE__);
    return true;
}

static void run_manifest(const char *path, int least_cases) {
    FILE *manifest = fopen(path, "r");
    REQUIRE(manifest);
    int cases = 0;
    for (char line[8192]; fgets(line, sizeof line, manifest);) cases += run_case(line);
    fclose(manifest);
    REQUIRE(cases >= least_cases);
}

int main(void) {
    run_manifest("valid.txt", 100);
    run_manifest("invalid.txt", 100);
    run_manifest("snapshots.txt", 20);
    return 0;
}
