import { type Bytes, toBytes, toCount } from "./arguments.js";
import type * as wasm from "./generated/huffwire.js";
import { Handle } from "./handle.js";
import { takeAll } from "./outbox.js";
import type { Stats } from "./stats.js";

/** The most that is copied to WebAssembly's memory at a time, since that never shrinks. */
const PIECE_LEN = 64 << 10;

/** A copy of this much costs little more than a call, and is not wasted if one message is wanted. */
const SHORT_PIECE_LEN = 1 << 10;

/** A call stops once its messages hold this much, so that a few bytes cannot claim all memory. */
const MAX_RETURNED_LEN = 64 << 20;

/** Long input raises that limit to so many times its length, so that a recording is read whole. */
const MAX_EXPANSION = 64;

const NOTHING = new Uint8Array();

/** What a `Receiver` and a `Subscriber` share: they take bytes, cut anywhere, and give messages. */
export abstract class Unpacker<Core extends wasm.Receiver | wasm.Subscriber> extends Handle<Core> {
  /** The bytes of messages that have not been asked for yet. */
  #held: Uint8Array = NOTHING;

  /**
   * Takes the next bytes, cut anywhere, and returns the messages that they complete.
   *
   * A call stops after `maxMessages`, or once its messages hold 64 MiB and 64 times the length of
   * `wire`. The rest is then kept as {@link unread} for later calls, whose `wire` may be empty.
   *
   * @throws HuffwireError If the stream is damaged, the ends differ, or a message passes the limit.
   * Good messages ahead of the fault are returned first, and the next call throws.
   */
  unpack(wire: Bytes, maxMessages = Infinity): Uint8Array<ArrayBuffer>[] {
    const core = this.core;
    const most = Math.min(toCount(maxMessages, "maxMessages", 1), 2 ** 32 - 1);
    const pieceLen = maxMessages === Infinity ? PIECE_LEN : SHORT_PIECE_LEN;
    const fresh = toBytes(wire, "wire");
    let rest = join(this.#held, fresh);
    const isCallers = rest === fresh;
    let room = Math.max(MAX_RETURNED_LEN, MAX_EXPANSION * fresh.length);
    this.#held = NOTHING;

    const messages: Uint8Array<ArrayBuffer>[] = [];
    do {
      const piece = rest.length > pieceLen ? rest.subarray(0, pieceLen) : rest;
      const count = messages.length;
      let taken, error;
      try {
        taken = core.unpack(piece, most - count, Math.min(room, MAX_RETURNED_LEN));
      } finally {
        error = takeAll(messages); // Even after a trap, lest another end be given them.
      }
      // The core stays failed, so good messages can go first and the next call throws.
      if (error !== undefined && messages.length === 0) throw error;
      if (error !== undefined || taken === rest.length) return messages;
      rest = rest.subarray(taken);
      for (const message of messages.slice(count)) room -= message.length;
    } while (messages.length < most && room > 0);
    this.#held = isCallers ? new Uint8Array(rest) : rest;
    return messages;
  }

  /**
   * Says that the input has ended. In a stream, a cut between two messages looks like a clean end.
   *
   * @throws HuffwireError `Truncated` if it ended inside a message or ahead of a feed's end mark, or
   * the fault that came earlier.
   */
  finish(): void {
    this.drainedCore.finish();
  }

  /** A copy of the input that {@link unpack} has kept for its next call. */
  get unread(): Uint8Array<ArrayBuffer> {
    return new Uint8Array(this.#held);
  }

  /** Whether only part of a message has arrived. Damage can leave it so: apply a timeout. */
  get isMidMessage(): boolean {
    return this.core.isMidMessage();
  }

  /** What has been delivered so far. */
  get stats(): Stats {
    return this.core.stats();
  }

  /**
   * The core, for a call that must not overtake the bytes that are held.
   *
   * @internal
   */
  protected get drainedCore(): Core {
    if (this.#held.length === 0) return this.core;
    throw new TypeError("unpack has left bytes unread; call it until it returns nothing");
  }
}

function join(head: Uint8Array, tail: Uint8Array): Uint8Array {
  if (head.length === 0) return tail;
  if (tail.length === 0) return head;
  const joined = new Uint8Array(head.length + tail.length);
  joined.set(head);
  joined.set(tail, head.length);
  return joined;
}
