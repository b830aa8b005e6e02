// The library without `std`, with `fields`, `history2` and `vitter`, on an allocator that counts.

#include "support.h"

static size_t held, allocations, heap_len = SIZE_MAX;

void *huffwire_alloc(size_t size, size_t align) {
    if (size > heap_len - held) return NULL;
    held += size;
    allocations++;
    return aligned_alloc(align, (size + align - 1) / align * align);
}

void huffwire_dealloc(void *block, size_t size) {
    held -= size;
    free(block);
}

void huffwire_panic(void) { abort(); }

// Rust's prebuilt `alloc` for Linux names this. That for a microcontroller does not.
void rust_eh_personality(void);
void rust_eh_personality(void) { abort(); }

static void preallocated_ends_allocate_no_more(const char *model) {
    huffwire_config *config;
    huffwire_sender *sender;
    huffwire_receiver *receiver;
    OK(huffwire_config_new(model, &config));
    OK(huffwire_config_set_preallocate(config, 32));

    heap_len = held + 1000;
    GIVES(HUFFWIRE_NO_MEMORY, huffwire_sender_new(config, &sender));
    GIVES(HUFFWIRE_NO_MEMORY, huffwire_receiver_new(config, &receiver));
    heap_len = SIZE_MAX;

    OK(huffwire_sender_new(config, &sender));
    OK(huffwire_receiver_new(config, &receiver));
    size_t before = allocations;
    for (int n = 0; n < 5000; n++) {
        if (n % 2000 == 0) OK(huffwire_sender_reset(sender));
        pass_reading(sender, receiver, n * n);
    }
    REQUIRE(before > 0 && allocations == before);

    huffwire_sender_free(sender);
    huffwire_receiver_free(receiver);
    huffwire_config_free(config);
    REQUIRE(held == 0);
}

static void parked_ends_give_their_memory_back(void) {
    huffwire_config *config;
    huffwire_sender *sender;
    huffwire_receiver *receiver;
    OK(huffwire_config_new("history2", &config));
    OK(huffwire_sender_new(config, &sender));
    OK(huffwire_receiver_new(config, &receiver));
    pass_reading(sender, receiver, 1);
    size_t live = held;
    OK(huffwire_sender_park(sender));
    OK(huffwire_receiver_park(receiver));
    REQUIRE(held < live / 4);
    pass_reading(sender, receiver, 2);

    huffwire_sender_free(sender);
    huffwire_receiver_free(receiver);
    huffwire_config_free(config);
}

int main(void) {
    parked_ends_give_their_memory_back();
    preallocated_ends_allocate_no_more("fields:1k");
    preallocated_ends_allocate_no_more("history2:1k");
    preallocated_ends_allocate_no_more("vitter");
    huffwire_config *config;
    GIVES(HUFFWIRE_BAD_MODEL, huffwire_config_new("table", &config));
    return 0;
}
