// The interface as a caller meets it, mistakes included. It runs in tests/golden.

#include "support.h"

static huffwire_config *config;
static huffwire_sender *sender;
static huffwire_receiver *receiver;

// What has been sent and not yet received.
static uint8_t wire[4096];
static huffwire_bytes input;

static huffwire_bytes message;
static size_t len;

static void stop(void) {
    huffwire_sender_free(sender);
    huffwire_receiver_free(receiver);
}

// Makes both ends anew from `config`.
static void start(void) {
    stop();
    OK(huffwire_sender_new(config, &sender));
    OK(huffwire_receiver_new(config, &receiver));
    input = (huffwire_bytes){wire, 0};
}

static uint8_t *wire_end(void) { return wire + (input.data - wire) + input.len; }

static void send_text(const char *text) {
    OK(huffwire_sender_pack(sender, text, strlen(text), wire_end(), 200, &len));
    input.len += len;
}

static void expect_text(const char *text) {
    OK(huffwire_receiver_unpack(receiver, &input, &message));
    REQUIRE(is_text(message, text));
}

static void a_stream_may_be_cut_anywhere(void) {
    send_text("in pieces");
    for (size_t at = 0; at + 1 < len; at++) {
        huffwire_bytes piece = {wire + at, 1};
        GIVES(HUFFWIRE_NEEDS_INPUT, huffwire_receiver_unpack(receiver, &piece, &message));
        REQUIRE(piece.len == 0 && message.len == 0 && huffwire_receiver_is_mid_message(receiver));
    }
    input = (huffwire_bytes){wire + len - 1, 1};
    expect_text("in pieces");
    REQUIRE(!huffwire_receiver_is_mid_message(receiver));
    OK(huffwire_receiver_finish(receiver));
}

static void input_may_be_appended_to_once_it_has_run_out(void) {
    for (int round = 0; round < 3; round++) {
        send_text("appended a byte at a time");
        const uint8_t *end = wire_end();
        for (input.len = 0; wire_end() < end; input.len++) {
            const uint8_t *expected = wire_end();
            GIVES(HUFFWIRE_NEEDS_INPUT, huffwire_receiver_unpack(receiver, &input, &message));
            REQUIRE(input.data == expected && input.len == 0);
        }
        expect_text("appended a byte at a time");
        REQUIRE(input.data == end);
    }
}

static void no_name_stands_for_the_default_model(void) {
    huffwire_config_free(config);
    OK(huffwire_config_new(NULL, &config));
    start();
    pass_reading(sender, receiver, 1);
}

static void every_length_fits_the_stated_buffer(void) {
    uint8_t noise[700];
    for (size_t n = 0; n < sizeof noise; n++) {
        for (size_t at = 0; at < n; at++) noise[at] = (uint8_t)rand();
        size_t capacity = HUFFWIRE_MAX_ENCODED_LEN(n);
        REQUIRE(capacity == huffwire_max_encoded_len(n));
        uint8_t *frame = malloc(capacity);
        OK(huffwire_sender_pack(sender, n ? noise : NULL, n, frame, capacity, &len));
        OK(huffwire_receiver_unpack_frame(receiver, frame, len, &message));
        REQUIRE(message.len == n && memcmp(message.data, noise, n) == 0);
        free(frame);
    }
}

static void good_messages_come_ahead_of_a_fault_which_then_stays(void) {
    send_text("good");
    send_text("bad");
    wire[input.len - 1] ^= 1;
    expect_text("good");
    GIVES(HUFFWIRE_CHECK_FAILED, huffwire_receiver_unpack(receiver, &input, &message));
    GIVES(HUFFWIRE_CHECK_FAILED, huffwire_receiver_unpack(receiver, &input, &message));
    GIVES(HUFFWIRE_CHECK_FAILED, huffwire_receiver_finish(receiver));
}

static void a_frame_holds_exactly_one_message(void) {
    send_text("whole");
    GIVES(HUFFWIRE_TRUNCATED, huffwire_receiver_unpack_frame(receiver, wire, len - 1, &message));
    start();
    GIVES(HUFFWIRE_TRAILING_BYTES,
          huffwire_receiver_unpack_frame(receiver, wire, len + 1, &message));
}

static void stored_reset_and_refused_messages_leave_the_ends_in_step(void) {
    OK(huffwire_config_set_max_message_len(config, 6));
    start();
    send_text("plain");
    GIVES(HUFFWIRE_MESSAGE_TOO_LONG,
          huffwire_sender_pack(sender, "too long", 8, wire_end(), 200, &len));
    GIVES(HUFFWIRE_BUFFER_TOO_SHORT, huffwire_sender_pack(sender, "short", 5, NULL, 0, &len));
    REQUIRE(len == huffwire_max_encoded_len(5));
    OK(huffwire_sender_pack_stored(sender, "secret", 6, wire_end(), 200, &len));
    input.len += len;
    OK(huffwire_sender_reset(sender));
    send_text("afresh");

    size_t wire_len = input.len;
    expect_text("plain");
    expect_text("secret");
    expect_text("afresh");
    huffwire_stats sent, received;
    OK(huffwire_sender_stats(sender, &sent));
    OK(huffwire_receiver_stats(receiver, &received));
    REQUIRE(memcmp(&sent, &received, sizeof sent) == 0);
    REQUIRE(sent.messages == 3 && sent.stored == 1 && sent.resets == 1);
    REQUIRE(sent.plain_bytes == 17 && sent.wire_bytes == wire_len);
}

static void a_bad_packet_costs_only_itself(void) {
    huffwire_datagram *link;
    OK(huffwire_datagram_new(config, &link));
    OK(huffwire_datagram_pack(link, "aaaaaaaaaaaaaaaa", 16, wire, sizeof wire, &len));
    REQUIRE(len < 16);
    GIVES(HUFFWIRE_TRUNCATED, huffwire_datagram_unpack(link, wire, len - 1, &message));
    OK(huffwire_datagram_unpack(link, wire, len, &message));
    REQUIRE(is_text(message, "aaaaaaaaaaaaaaaa"));
    OK(huffwire_datagram_pack_stored(link, message.data, message.len, wire, sizeof wire, &len));
    REQUIRE(len > 16);

    huffwire_stats sent, received;
    OK(huffwire_datagram_sent(link, &sent));
    OK(huffwire_datagram_received(link, &received));
    REQUIRE(sent.messages == 2 && sent.stored == 1 && received.messages == 1);
    huffwire_datagram_free(link);
}

static void a_static_preset_serves_its_own_model_only(void) {
    huffwire_bytes own = read_file("presets/history2.preset");
    huffwire_bytes other = read_file("presets/vitter.preset");
    GIVES(HUFFWIRE_BAD_PRESET, huffwire_config_set_static_preset(config, other.data, other.len));
    OK(huffwire_config_set_static_preset(config, own.data, own.len));
    start();

    huffwire_config *copied;
    OK(huffwire_config_from_preset(own.data, own.len, &copied));
    huffwire_receiver_free(receiver);
    OK(huffwire_receiver_new(copied, &receiver));
    pass_reading(sender, receiver, 1);
    huffwire_config_free(copied);
    free((void *)own.data);
    free((void *)other.data);
}

static void either_end_is_restored_or_parked_while_the_other_runs_on(void) {
    for (int n = 0; n < 50; n++) pass_reading(sender, receiver, n);
    GIVES(HUFFWIRE_BUFFER_TOO_SHORT, huffwire_sender_snapshot(sender, NULL, 0, &len));
    uint8_t *saved = malloc(len);
    OK(huffwire_sender_snapshot(sender, saved, len, &len));
    huffwire_sender_free(sender);
    OK(huffwire_sender_restore(config, saved, len, &sender));
    free(saved);
    pass_reading(sender, receiver, 50);

    OK(huffwire_receiver_snapshot(receiver, wire, sizeof wire, &len));
    huffwire_receiver_free(receiver);
    OK(huffwire_receiver_restore(config, wire, len, &receiver));
    pass_reading(sender, receiver, 51);

    OK(huffwire_sender_park(sender));
    OK(huffwire_receiver_park(receiver));
    pass_reading(sender, receiver, 52);
}

static void a_wrong_snapshot_is_refused_with_its_cause(void) {
    huffwire_receiver *none = receiver;
    OK(huffwire_sender_snapshot(sender, wire, sizeof wire, &len));
    GIVES(HUFFWIRE_SNAPSHOT_OF_OTHER_TYPE, huffwire_receiver_restore(config, wire, len, &none));
    REQUIRE(none == NULL);
    OK(huffwire_receiver_snapshot(receiver, wire, sizeof wire, &len));
    GIVES(HUFFWIRE_NOT_A_SNAPSHOT, huffwire_receiver_restore(config, NULL, 0, &none));
    GIVES(HUFFWIRE_SNAPSHOT_TRUNCATED, huffwire_receiver_restore(config, wire, len - 1, &none));
    GIVES(HUFFWIRE_SNAPSHOT_DAMAGED, huffwire_receiver_restore(config, wire, len + 1, &none));
    OK(huffwire_config_set_check(config, 8));
    GIVES(HUFFWIRE_SNAPSHOT_OF_OTHER_CONFIG, huffwire_receiver_restore(config, wire, len, &none));
    wire[4]++;
    GIVES(HUFFWIRE_SNAPSHOT_NEWER, huffwire_receiver_restore(config, wire, len, &none));

    send_text("unfinished");
    input.len--;
    GIVES(HUFFWIRE_NEEDS_INPUT, huffwire_receiver_unpack(receiver, &input, &message));
    GIVES(HUFFWIRE_MID_MESSAGE, huffwire_receiver_snapshot(receiver, NULL, 0, &len));
    input.len++;
    expect_text("unfinished");
}

// One subscriber takes a byte at a time, and so finds the frames for the other.
static void a_feed_is_read_as_a_stream_or_as_frames_and_its_gap_is_counted(void) {
    huffwire_bytes feed = read_file("snapshots/feed.bin"), framed;
    huffwire_subscriber *by_bytes, *by_frames;
    OK(huffwire_subscriber_new(config, &by_bytes));
    OK(huffwire_subscriber_new(config, &by_frames));
    OK(huffwire_subscriber_allow_gaps(by_bytes));
    OK(huffwire_subscriber_allow_gaps(by_frames));
    for (size_t start_at = 0, at = 0; at < feed.len; at++) {
        huffwire_bytes piece = {feed.data + at, 1};
        huffwire_status status = huffwire_subscriber_unpack(by_bytes, &piece, &message);
        REQUIRE(status >= 0 && piece.data == feed.data + at + 1);
        if (huffwire_subscriber_is_mid_message(by_bytes)) continue;
        GIVES(status, huffwire_subscriber_unpack_frame(by_frames, feed.data + start_at,
                                                       at + 1 - start_at, &framed));
        REQUIRE(framed.len == message.len);
        REQUIRE(!framed.len || memcmp(framed.data, message.data, framed.len) == 0);
        start_at = at + 1;
    }

    uint64_t missed, position;
    huffwire_stats stats;
    OK(huffwire_subscriber_missed(by_frames, &missed));
    OK(huffwire_subscriber_position(by_frames, &position));
    OK(huffwire_subscriber_stats(by_frames, &stats));
    REQUIRE(missed > 0 && position > stats.messages + missed && stats.wire_bytes == feed.len);
    huffwire_subscriber_free(by_bytes);
    huffwire_subscriber_free(by_frames);
    free((void *)feed.data);
}

// Returns the status that follows the messages in `feed`.
static huffwire_status read_feed(huffwire_subscriber *subscriber, huffwire_bytes feed) {
    huffwire_status status;
    do status = huffwire_subscriber_unpack(subscriber, &feed, &message);
    while (status == HUFFWIRE_OK);
    return status;
}

static void a_gap_is_an_error_unless_it_is_allowed(void) {
    huffwire_bytes feed = read_file("snapshots/feed.bin");
    huffwire_subscriber *subscriber;
    OK(huffwire_subscriber_new(config, &subscriber));
    GIVES(HUFFWIRE_GAP, read_feed(subscriber, feed));
    GIVES(HUFFWIRE_GAP, huffwire_subscriber_finish(subscriber));
    huffwire_subscriber_free(subscriber);
    free((void *)feed.data);
}

static void a_feed_that_stops_without_its_end_mark_is_an_error(void) {
    for (int is_cut = 0; is_cut <= 1; is_cut++) {
        huffwire_bytes feed = read_file(is_cut ? "feeds/cut.bin" : "feeds/marked.bin");
        huffwire_subscriber *subscriber;
        OK(huffwire_subscriber_new(config, &subscriber));
        GIVES(HUFFWIRE_NEEDS_INPUT, read_feed(subscriber, feed));
        REQUIRE(huffwire_subscriber_has_ended(subscriber) == !is_cut);
        GIVES(is_cut ? HUFFWIRE_TRUNCATED : HUFFWIRE_OK, huffwire_subscriber_finish(subscriber));
        huffwire_subscriber_free(subscriber);
        free((void *)feed.data);
    }
}

static void a_stream_is_no_feed(void) {
    huffwire_subscriber *subscriber;
    OK(huffwire_subscriber_new(config, &subscriber));
    send_text("no opening");
    GIVES(HUFFWIRE_NO_OPENING, huffwire_subscriber_unpack(subscriber, &input, &message));
    GIVES(HUFFWIRE_NO_OPENING, huffwire_subscriber_finish(subscriber));
    huffwire_subscriber_free(subscriber);
}

static uint64_t cost_at(huffwire_effort effort) {
    OK(huffwire_config_set_effort(config, effort));
    start();
    for (int n = 0; n < 500; n++) pass_reading(sender, receiver, n * n);
    huffwire_stats sent;
    OK(huffwire_sender_stats(sender, &sent));
    return sent.wire_bytes;
}

static void settings_reach_the_ends(void) {
    REQUIRE(cost_at(HUFFWIRE_EFFORT_BEST) < cost_at(HUFFWIRE_EFFORT_FAST));
    char name[64];
    OK(huffwire_config_set_check(config, 8));
    OK(huffwire_config_subprotocol(config, name, sizeof name, &len));
    REQUIRE(strcmp(name, "huffwire.v1.history2.check8") == 0 && len == strlen(name) + 1);
    GIVES(HUFFWIRE_BUFFER_TOO_SHORT, huffwire_config_subprotocol(config, name, len - 1, &len));
    OK(huffwire_config_feed_subprotocol(config, name, sizeof name, &len));
    REQUIRE(strcmp(name, "huffwire.v1.history2.check8.feed") == 0);
    OK(huffwire_config_text(config, name, sizeof name, &len));
    REQUIRE(strcmp(name, "model history2, check 8, announce off") == 0);
    REQUIRE(strstr(huffwire_status_text(HUFFWIRE_CHECK_FAILED), "name `history`"));
}

static void more_than_can_be_preallocated_is_a_status(void) {
    huffwire_receiver *no_receiver;
    huffwire_subscriber *no_subscriber;
    huffwire_datagram *no_link;
    OK(huffwire_config_set_max_message_len(config, SIZE_MAX));
    OK(huffwire_config_set_preallocate(config, SIZE_MAX));
    GIVES(HUFFWIRE_NO_MEMORY, huffwire_receiver_new(config, &no_receiver));
    GIVES(HUFFWIRE_NO_MEMORY, huffwire_subscriber_new(config, &no_subscriber));
    GIVES(HUFFWIRE_NO_MEMORY, huffwire_datagram_new(config, &no_link));
}

#define INVALID(call) GIVES(HUFFWIRE_INVALID_ARGUMENT, call)

static void a_wrong_argument_is_a_status_and_changes_nothing(void) {
    huffwire_config *none = config;
    GIVES(HUFFWIRE_BAD_MODEL, huffwire_config_new("viter", &none));
    REQUIRE(none == NULL);
    GIVES(HUFFWIRE_BAD_MODEL, huffwire_config_new("\xff", &none));
    INVALID(huffwire_config_new("vitter", NULL));
    INVALID(huffwire_config_from_preset(NULL, 1, &none));
    INVALID(huffwire_config_set_check(config, 12));
    INVALID(huffwire_config_set_check(NULL, 16));
    INVALID(huffwire_config_set_effort(config, 0));
    INVALID(huffwire_sender_new(config, NULL));
    INVALID(huffwire_sender_reset(NULL));
    INVALID(huffwire_sender_stats(sender, NULL));
    INVALID(huffwire_sender_pack(NULL, "x", 1, wire, sizeof wire, &len));
    INVALID(huffwire_sender_pack(sender, NULL, 1, wire, sizeof wire, &len));
    INVALID(huffwire_sender_pack(sender, "x", (size_t)-1, wire, sizeof wire, &len));
    INVALID(huffwire_sender_pack(sender, "x", 1, NULL, sizeof wire, &len));
    INVALID(huffwire_sender_pack(sender, "x", 1, wire, sizeof wire, NULL));
    INVALID(huffwire_sender_pack(sender, wire + 9, 1, wire, sizeof wire, &len));
    INVALID(huffwire_receiver_unpack(NULL, &input, &message));
    INVALID(huffwire_receiver_unpack(receiver, NULL, &message));
    INVALID(huffwire_receiver_unpack(receiver, &input, NULL));
    INVALID(huffwire_receiver_unpack(receiver, &(huffwire_bytes){wire, (size_t)-1}, &message));
    INVALID(huffwire_receiver_finish(NULL));
    INVALID(huffwire_sender_snapshot(sender, NULL, 1, &len));
    INVALID(huffwire_sender_restore(config, wire, 1, NULL));
    INVALID(huffwire_receiver_park(NULL));
    INVALID(huffwire_subscriber_unpack(NULL, &input, &message));
    INVALID(huffwire_datagram_unpack(NULL, wire, 1, &message));
    REQUIRE(!huffwire_receiver_is_mid_message(NULL));
    REQUIRE(strcmp(huffwire_status_name(12345), "Unknown") == 0);
    REQUIRE(strstr(huffwire_status_text(HUFFWIRE_BAD_MODEL), "model"));
    pass_reading(sender, receiver, 1);
}

int main(void) {
    void (*tests[])(void) = {
        a_stream_may_be_cut_anywhere,
        input_may_be_appended_to_once_it_has_run_out,
        no_name_stands_for_the_default_model,
        every_length_fits_the_stated_buffer,
        good_messages_come_ahead_of_a_fault_which_then_stays,
        a_frame_holds_exactly_one_message,
        stored_reset_and_refused_messages_leave_the_ends_in_step,
        a_bad_packet_costs_only_itself,
        a_static_preset_serves_its_own_model_only,
        either_end_is_restored_or_parked_while_the_other_runs_on,
        a_wrong_snapshot_is_refused_with_its_cause,
        a_feed_is_read_as_a_stream_or_as_frames_and_its_gap_is_counted,
        a_gap_is_an_error_unless_it_is_allowed,
        a_feed_that_stops_without_its_end_mark_is_an_error,
        a_stream_is_no_feed,
        settings_reach_the_ends,
        more_than_can_be_preallocated_is_a_status,
        a_wrong_argument_is_a_status_and_changes_nothing,
    };
    for (size_t at = 0; at < sizeof tests / sizeof *tests; at++) {
        OK(huffwire_config_new("history2", &config));
        start();
        tests[at]();
        huffwire_config_free(config);
    }
    stop();
    return 0;
}
