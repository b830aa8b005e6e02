// huffwire: compression for long-lived connections of messages.
//
// Pointers. Each is NULL, or valid for its type or stated length until the call returns. NULL gives
// HUFFWIRE_INVALID_ARGUMENT, except with a length of 0, as a model's name, and in the functions that
// free. What a call writes to must not overlap its other arguments.
// Handles. A function that makes one stores it in its last argument, or NULL if it fails.
// Threads. A handle may move between threads. Calls that take it as const may overlap; others not.
//
// cbindgen writes this file from bindings/c/src: run `make header` there.

#ifndef HUFFWIRE_H
#define HUFFWIRE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// `huffwire_max_encoded_len`, as a constant for the size of an array.
#define HUFFWIRE_MAX_ENCODED_LEN(message_len) ((message_len) + (message_len) / 32 + 64)

// How a call ended. Errors are negative, and a number never changes its meaning.
//
// From HUFFWIRE_CHECK_FAILED to HUFFWIRE_MESSAGE_OUT_OF_WINDOW, the cause is that the data is damaged
// or that the ends differ.
enum huffwire_status
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  // The call did its work.
  HUFFWIRE_OK = 0,
  // All the input has been taken, and no message is whole yet.
  HUFFWIRE_NEEDS_INPUT = 1,
  // A pointer is NULL, two buffers overlap, or a number is out of range.
  HUFFWIRE_INVALID_ARGUMENT = -1,
  // The name is that of no model in this build.
  HUFFWIRE_BAD_MODEL = -2,
  // The preset is damaged, too new, or for another model.
  HUFFWIRE_BAD_PRESET = -3,
  // The memory to preallocate is not there.
  HUFFWIRE_NO_MEMORY = -4,
  // A bug in huffwire. The handle can only be freed.
  HUFFWIRE_INTERNAL = -5,
  // The message to send is over the limit. The next one can be sent.
  HUFFWIRE_MESSAGE_TOO_LONG = -10,
  // The buffer might not hold the result. The length that is enough has been stored.
  HUFFWIRE_BUFFER_TOO_SHORT = -11,
  // The message being received grew past the limit.
  HUFFWIRE_LIMIT_EXCEEDED = -12,
  // The input ended inside a message, or ahead of a feed's end mark.
  HUFFWIRE_TRUNCATED = -13,
  // A packet or a frame goes on after its message.
  HUFFWIRE_TRAILING_BYTES = -14,
  // The peer announced other settings.
  HUFFWIRE_ENDS_DIFFER = -15,
  // A message decoded to other bytes than were sent.
  HUFFWIRE_CHECK_FAILED = -16,
  // Bits that pad to a byte are not zero.
  HUFFWIRE_BAD_PADDING = -17,
  // A stored length is malformed.
  HUFFWIRE_BAD_LENGTH = -18,
  // A reset is out of place.
  HUFFWIRE_MISPLACED_RESET = -19,
  // A new symbol is announced after all were seen.
  HUFFWIRE_NO_UNSEEN_SYMBOL = -20,
  // A ternary codeword holds the unused pair.
  HUFFWIRE_UNUSED_PAIR = -21,
  // A token is not valid where it stands.
  HUFFWIRE_INVALID_TOKEN = -22,
  // A match reaches back past the window.
  HUFFWIRE_DISTANCE_TOO_FAR = -23,
  // A match refers to a message that is not in the window.
  HUFFWIRE_MESSAGE_OUT_OF_WINDOW = -24,
  // A snapshot was asked for while part of a message had arrived.
  HUFFWIRE_MID_MESSAGE = -40,
  // The bytes do not begin as a snapshot does.
  HUFFWIRE_NOT_A_SNAPSHOT = -41,
  // The snapshot's format is newer than this library.
  HUFFWIRE_SNAPSHOT_NEWER = -42,
  // The snapshot is shorter than it says.
  HUFFWIRE_SNAPSHOT_TRUNCATED = -43,
  // The snapshot or opening fails its checksum, or bytes follow it.
  HUFFWIRE_SNAPSHOT_DAMAGED = -44,
  // The snapshot or opening was made under other settings.
  HUFFWIRE_SNAPSHOT_OF_OTHER_CONFIG = -45,
  // The snapshot is of another type: a sender's given to a receiver, say.
  HUFFWIRE_SNAPSHOT_OF_OTHER_TYPE = -46,
  // The snapshot's checksum holds, but no end would have saved it.
  HUFFWIRE_SNAPSHOT_INVALID = -47,
  // A subscriber expected the opening of a feed, and got something else.
  HUFFWIRE_NO_OPENING = -48,
  // A subscriber fell behind, and missed messages.
  HUFFWIRE_GAP = -49,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum huffwire_status huffwire_status;
#else
typedef int32_t huffwire_status;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// How hard a sender searches for repeats.
enum huffwire_effort
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : uint32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  // Takes the first good match.
  HUFFWIRE_EFFORT_FAST = 1,
  // Looks a few bytes ahead. This is the default.
  HUFFWIRE_EFFORT_BALANCED = 2,
  // Finds the cheapest parse.
  HUFFWIRE_EFFORT_BEST = 3,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum huffwire_effort huffwire_effort;
#else
typedef uint32_t huffwire_effort;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// The settings of an end. Both ends must agree on the model, the preset, the check and announce.
//
// An end copies what it needs, so a config may be changed or freed at any time.
typedef struct huffwire_config huffwire_config;

// Both ends of a link that loses, reorders or damages packets. Nothing is learnt from packet to
// packet, so to be of use the model needs a preset.
typedef struct huffwire_datagram huffwire_datagram;

// The receiving end of one direction of a stream. After a fault in the stream it gives that error
// for good.
typedef struct huffwire_receiver huffwire_receiver;

// The sending end of one direction of a stream. All that it writes must reach the receiver, in order.
typedef struct huffwire_sender huffwire_sender;

// The receiving end of a feed that a Rust publisher encodes once for all subscribers. It belongs to
// one connection, and after a fault in the feed it gives that error for good.
typedef struct huffwire_subscriber huffwire_subscriber;

// Bytes that are lent, by the caller or by a handle.
typedef struct {
  // The first of them.
  const uint8_t *data;
  // How many there are.
  size_t len;
} huffwire_bytes;

// What has passed in one direction. Only whole messages count.
typedef struct {
  // Messages sent, or delivered.
  uint64_t messages;
  // Their bytes.
  uint64_t plain_bytes;
  // The bytes that they took on the wire.
  uint64_t wire_bytes;
  // How many of them were stored, in whole or in part.
  uint64_t stored;
  // How many of them began with a reset.
  uint64_t resets;
  // The present length of the window in which repeats are found.
  uint64_t window_bytes;
} huffwire_stats;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Defined by the program, if the library is built without `std`: returns `size` bytes at a
// multiple of `align`, or NULL.
extern void *huffwire_alloc(size_t size, size_t align);

// Defined by the program likewise: takes back a block of `size` bytes from `huffwire_alloc`.
extern void huffwire_dealloc(void *block, size_t size);

// Defined by the program likewise: is called when memory runs out in the middle of a call, or
// on a bug in huffwire. It must not return.
extern void huffwire_panic(void);

// The status's name, such as "CheckFailed", which is the same in every language and never changes.
const char *huffwire_status_name(int32_t status);

// What the status means, for a person to read.
const char *huffwire_status_text(int32_t status);

// The buffer length that packing a message of `message_len` bytes needs. HUFFWIRE_MAX_ENCODED_LEN
// gives the same as a constant.
size_t huffwire_max_encoded_len(size_t message_len);

// Makes a config for the model with this name, such as "fields", "history2:1k" or "vitter".
// NULL stands for the default model, except in a build for firmware, which must name one.
huffwire_status huffwire_config_new(const char *model, huffwire_config **config);

// Makes a config for the model that `preset` was trained for, starting from a copy of it.
//
// This links every model, and needs atomics. Firmware has `huffwire_config_set_static_preset`.
huffwire_status huffwire_config_from_preset(const void *preset,
                                            size_t preset_len,
                                            huffwire_config **config);

// Frees a config.
void huffwire_config_free(huffwire_config *config);

// Sets the bits of each message's check: 0, 8, 16 or 32. The default is 16.
huffwire_status huffwire_config_set_check(huffwire_config *config, unsigned int bits);

// Sets a `huffwire_effort`. A receiver needs none.
huffwire_status huffwire_config_set_effort(huffwire_config *config, uint32_t effort);

// Sets the longest message, in decoded bytes. The default is 8 MiB. A receiver holds a message
// until it is whole, so a peer can make it hold this much.
huffwire_status huffwire_config_set_max_message_len(huffwire_config *config, size_t len);

// Sets whether a stream, or every packet, opens with four bytes by which ends that differ fail at
// once. The default is false.
huffwire_status huffwire_config_set_announce(huffwire_config *config, bool announce);

// Makes a new end allocate all that messages of up to `message_len` bytes need, so that they never
// allocate afterwards. By default an end allocates its model on first use. Saving and restoring a
// snapshot need more memory while they run.
huffwire_status huffwire_config_set_preallocate(huffwire_config *config, size_t message_len);

// Makes the model start from `preset`, which must have been trained for that very model. It is not
// copied, so it must stay where it is, unchanged, for the rest of the program: in flash, say.
huffwire_status huffwire_config_set_static_preset(huffwire_config *config,
                                                  const void *preset,
                                                  size_t preset_len);

// Writes the name of these settings as a WebSocket subprotocol. `*len` counts the final NUL.
huffwire_status huffwire_config_subprotocol(const huffwire_config *config,
                                            char *buffer,
                                            size_t capacity,
                                            size_t *len);

// As `huffwire_config_subprotocol`, for a WebSocket on which the server sends a feed.
huffwire_status huffwire_config_feed_subprotocol(const huffwire_config *config,
                                                 char *buffer,
                                                 size_t capacity,
                                                 size_t *len);

// Writes the settings that both ends must agree on, for a person to read beside the text of an
// error. `*len` counts the final NUL.
huffwire_status huffwire_config_text(const huffwire_config *config,
                                     char *buffer,
                                     size_t capacity,
                                     size_t *len);

// Makes both ends.
huffwire_status huffwire_datagram_new(const huffwire_config *config, huffwire_datagram **datagram);

// Frees both ends.
void huffwire_datagram_free(huffwire_datagram *datagram);

// Writes `message` to `buffer` as one packet of `*len` bytes. `capacity` must be at least
// `huffwire_max_encoded_len(message_len)`.
huffwire_status huffwire_datagram_pack(huffwire_datagram *datagram,
                                       const void *message,
                                       size_t message_len,
                                       void *buffer,
                                       size_t capacity,
                                       size_t *len);

// As `huffwire_datagram_pack`, but sends the bytes as they are.
huffwire_status huffwire_datagram_pack_stored(huffwire_datagram *datagram,
                                              const void *message,
                                              size_t message_len,
                                              void *buffer,
                                              size_t capacity,
                                              size_t *len);

// Lends the message in `packet` until this handle next unpacks or is freed. An error costs this
// packet alone.
huffwire_status huffwire_datagram_unpack(huffwire_datagram *datagram,
                                         const void *packet,
                                         size_t packet_len,
                                         huffwire_bytes *message);

// Counts the packets written so far.
huffwire_status huffwire_datagram_sent(const huffwire_datagram *datagram, huffwire_stats *stats);

// Counts the packets delivered so far, which leaves out bad ones.
huffwire_status huffwire_datagram_received(const huffwire_datagram *datagram,
                                           huffwire_stats *stats);

// Makes a receiver at the start of a stream.
huffwire_status huffwire_receiver_new(const huffwire_config *config, huffwire_receiver **receiver);

// Frees a receiver.
void huffwire_receiver_free(huffwire_receiver *receiver);

// Takes bytes from the front of `*input`, which may be cut anywhere, until a message is whole. Call
// it until it returns HUFFWIRE_NEEDS_INPUT or an error. `input->data` moves past the bytes that are
// taken, so more can be appended to the same buffer.
//
// On HUFFWIRE_OK, `*message` is lent until the next call that is given this receiver without const.
huffwire_status huffwire_receiver_unpack(huffwire_receiver *receiver,
                                         huffwire_bytes *input,
                                         huffwire_bytes *message);

// Lends the one message in `frame` likewise, for transports that keep messages apart, as WebSocket
// does. A frame with less or more is an error.
huffwire_status huffwire_receiver_unpack_frame(huffwire_receiver *receiver,
                                               const void *frame,
                                               size_t frame_len,
                                               huffwire_bytes *message);

// Says that the input has ended. Returns HUFFWIRE_TRUNCATED if that was inside a message, or the
// error that came earlier.
huffwire_status huffwire_receiver_finish(huffwire_receiver *receiver);

// Whether part of a message has arrived and the rest has not. A damaged stream can leave a receiver
// waiting like this, so it is the time to apply a timeout.
bool huffwire_receiver_is_mid_message(const huffwire_receiver *receiver);

// As `huffwire_sender_snapshot`. Inside a message it gives HUFFWIRE_MID_MESSAGE, and changes nothing.
huffwire_status huffwire_receiver_snapshot(const huffwire_receiver *receiver,
                                           void *buffer,
                                           size_t capacity,
                                           size_t *len);

// Makes the receiver that saved `snapshot`. The model, the check and announce must be as they were.
huffwire_status huffwire_receiver_restore(const huffwire_config *config,
                                          const void *snapshot,
                                          size_t snapshot_len,
                                          huffwire_receiver **receiver);

// Shrinks an idle receiver to about the size of its snapshot. The next byte wakes it. A receiver
// that preallocates, or is inside a message, stays as it is.
huffwire_status huffwire_receiver_park(huffwire_receiver *receiver);

// Gives what has been delivered so far.
huffwire_status huffwire_receiver_stats(const huffwire_receiver *receiver, huffwire_stats *stats);

// Makes a sender at the start of a stream.
huffwire_status huffwire_sender_new(const huffwire_config *config, huffwire_sender **sender);

// Frees a sender.
void huffwire_sender_free(huffwire_sender *sender);

// Writes to `buffer` the `*len` bytes that the receiver needs to deliver `message`. `capacity` must
// be at least `huffwire_max_encoded_len(message_len)`. After an error the sender is unchanged.
huffwire_status huffwire_sender_pack(huffwire_sender *sender,
                                     const void *message,
                                     size_t message_len,
                                     void *buffer,
                                     size_t capacity,
                                     size_t *len);

// As `huffwire_sender_pack`, but sends the bytes as they are and keeps them out of the model, so
// that no size reveals anything of a secret in them but its length.
huffwire_status huffwire_sender_pack_stored(huffwire_sender *sender,
                                            const void *message,
                                            size_t message_len,
                                            void *buffer,
                                            size_t capacity,
                                            size_t *len);

// Makes the next message return both ends to their starting state.
huffwire_status huffwire_sender_reset(huffwire_sender *sender);

// Saves this sender as `*len` bytes, from which it can carry on with a receiver that notices nothing.
// They hold recent messages, compressed but not encrypted.
//
// To learn the length, pass a `capacity` of 0, which gives HUFFWIRE_BUFFER_TOO_SHORT and sets `*len`.
huffwire_status huffwire_sender_snapshot(const huffwire_sender *sender,
                                         void *buffer,
                                         size_t capacity,
                                         size_t *len);

// Makes the sender that saved `snapshot`. The model, the check and announce must be as they were.
huffwire_status huffwire_sender_restore(const huffwire_config *config,
                                        const void *snapshot,
                                        size_t snapshot_len,
                                        huffwire_sender **sender);

// Shrinks an idle sender to about the size of its snapshot. The next message wakes it. A sender
// that preallocates stays as it is.
huffwire_status huffwire_sender_park(huffwire_sender *sender);

// Gives what has been sent so far.
huffwire_status huffwire_sender_stats(const huffwire_sender *sender, huffwire_stats *stats);

// Makes a subscriber, which expects the opening of a feed. Reading an opening allocates, even under
// `huffwire_config_set_preallocate`.
huffwire_status huffwire_subscriber_new(const huffwire_config *config,
                                        huffwire_subscriber **subscriber);

// Makes a subscriber carry on after it has missed messages. By default that is HUFFWIRE_GAP.
huffwire_status huffwire_subscriber_allow_gaps(huffwire_subscriber *subscriber);

// Frees a subscriber.
void huffwire_subscriber_free(huffwire_subscriber *subscriber);

// As `huffwire_receiver_unpack`, for the bytes of a feed.
huffwire_status huffwire_subscriber_unpack(huffwire_subscriber *subscriber,
                                           huffwire_bytes *input,
                                           huffwire_bytes *message);

// As `huffwire_receiver_unpack_frame`. An opening or the end mark gives HUFFWIRE_NEEDS_INPUT.
huffwire_status huffwire_subscriber_unpack_frame(huffwire_subscriber *subscriber,
                                                 const void *frame,
                                                 size_t frame_len,
                                                 huffwire_bytes *message);

// Says that the input has ended. Returns HUFFWIRE_TRUNCATED if that was ahead of the feed's end
// mark, or the error that came earlier.
huffwire_status huffwire_subscriber_finish(huffwire_subscriber *subscriber);

// Whether the feed's end mark has come.
bool huffwire_subscriber_has_ended(const huffwire_subscriber *subscriber);

// Whether part of a message or of an opening has arrived and the rest has not.
bool huffwire_subscriber_is_mid_message(const huffwire_subscriber *subscriber);

// Gives how many messages were skipped because this subscriber fell behind, in all. It has grown
// by the time of HUFFWIRE_GAP, or of the first message after a gap that is allowed.
huffwire_status huffwire_subscriber_missed(const huffwire_subscriber *subscriber, uint64_t *missed);

// Gives the number in the whole feed of the next message, counting from 0.
huffwire_status huffwire_subscriber_position(const huffwire_subscriber *subscriber,
                                             uint64_t *position);

// Gives what has been delivered so far. `wire_bytes` includes openings.
huffwire_status huffwire_subscriber_stats(const huffwire_subscriber *subscriber,
                                          huffwire_stats *stats);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* HUFFWIRE_H */
