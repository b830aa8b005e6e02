// A million messages, and 100,000 ends made and freed, leave the process's memory flat.

#include <sys/resource.h>

#include "support.h"

static long peak_kib(void) {
    struct rusage usage;
    REQUIRE(getrusage(RUSAGE_SELF, &usage) == 0);
    return usage.ru_maxrss;
}

static void converse(int messages, void (*between)(void)) {
    huffwire_config *config;
    huffwire_sender *sender;
    huffwire_receiver *receiver;
    OK(huffwire_config_new("history2", &config));
    OK(huffwire_sender_new(config, &sender));
    OK(huffwire_receiver_new(config, &receiver));
    for (int n = 0; n < messages; n++) {
        pass_reading(sender, receiver, n);
        if (between && n % 20 == 0) between();
    }
    huffwire_sender_free(sender);
    huffwire_receiver_free(receiver);
    huffwire_config_free(config);
}

static void converse_briefly(void) { converse(1, NULL); }

int main(void) {
    converse(100000, converse_briefly);
    long warm = peak_kib();
    converse(1000000, converse_briefly);
    long growth = peak_kib() - warm;
    printf("memory grew by %ld KiB\n", growth);
    REQUIRE(growth < 256);
    return 0;
}
