// Pipes standard input through the Rust example `pipe_server` to standard output.
//
//     cargo run -p huffwire --example pipe_server -- --listen 127.0.0.1:7000
//     cc pipe_client.c $(pkg-config --cflags --libs huffwire) -o pipe_client
//     ./pipe_client 127.0.0.1 7000 fields < README.md

#define _POSIX_C_SOURCE 200809L

#include <errno.h>
#include <huffwire.h>
#include <inttypes.h>
#include <netdb.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { MESSAGE_LEN = 16 << 10 };

static void fail(const char *what, const char *why) {
    fprintf(stderr, "pipe_client: %s: %s\n", what, why);
    exit(1);
}

static void check(huffwire_status status, const char *what) {
    if (status < 0) fail(what, huffwire_status_text(status));
}

static int connect_to(const char *host, const char *port) {
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM}, *addresses;
    int error = getaddrinfo(host, port, &hints, &addresses);
    if (error) fail("cannot find the server", gai_strerror(error));

    for (struct addrinfo *at = addresses; at; at = at->ai_next) {
        int server = socket(at->ai_family, at->ai_socktype, at->ai_protocol);
        if (server >= 0 && connect(server, at->ai_addr, at->ai_addrlen) == 0) {
            freeaddrinfo(addresses);
            return server;
        }
        error = errno;
        if (server >= 0) close(server);
    }
    fail("cannot connect", strerror(error));
    return -1;
}

static void write_all(int file, const uint8_t *bytes, size_t len, const char *what) {
    while (len > 0) {
        ssize_t written = write(file, bytes, len);
        if (written < 0) fail(what, strerror(errno));
        bytes += written;
        len -= (size_t)written;
    }
}

// Reads until one message is whole. Bytes after it stay in `*input`, for the next call.
static huffwire_bytes receive(int server, huffwire_receiver *receiver, huffwire_bytes *input) {
    static uint8_t buffer[4096];
    huffwire_bytes message;
    huffwire_status status;
    while ((status = huffwire_receiver_unpack(receiver, input, &message)) == HUFFWIRE_NEEDS_INPUT) {
        ssize_t len = read(server, buffer, sizeof buffer);
        if (len < 0) fail("cannot receive", strerror(errno));
        if (len == 0) fail("the server closed early", "it stopped, or has another model");
        *input = (huffwire_bytes){buffer, (size_t)len};
    }
    check(status, "cannot unpack");
    return message;
}

int main(int argc, char **argv) {
    if (argc != 4) fail("usage", "pipe_client HOST PORT MODEL");
    signal(SIGPIPE, SIG_IGN);

    huffwire_config *config;
    huffwire_sender *sender;
    huffwire_receiver *receiver;
    check(huffwire_config_new(argv[3], &config), "cannot use the model");
    check(huffwire_sender_new(config, &sender), "cannot make a sender");
    check(huffwire_receiver_new(config, &receiver), "cannot make a receiver");
    huffwire_config_free(config);

    int server = connect_to(argv[1], argv[2]);
    static uint8_t message[MESSAGE_LEN], wire[HUFFWIRE_MAX_ENCODED_LEN(MESSAGE_LEN)];
    huffwire_bytes input = {NULL, 0};
    ssize_t len;
    while ((len = read(STDIN_FILENO, message, sizeof message)) > 0) {
        size_t wire_len;
        check(huffwire_sender_pack(sender, message, (size_t)len, wire, sizeof wire, &wire_len),
              "cannot pack");
        write_all(server, wire, wire_len, "cannot send");
        huffwire_bytes echo = receive(server, receiver, &input);
        write_all(STDOUT_FILENO, echo.data, echo.len, "cannot write standard output");
    }
    if (len < 0) fail("cannot read standard input", strerror(errno));

    huffwire_stats sent;
    check(huffwire_sender_stats(sender, &sent), "cannot count");
    fprintf(stderr, "%" PRIu64 " bytes took %" PRIu64 "\n", sent.plain_bytes, sent.wire_bytes);
    close(server);
    huffwire_sender_free(sender);
    huffwire_receiver_free(receiver);
    return 0;
}
