import { toMessage } from "../arguments.js";
import { LONGEST_MESSAGE } from "../config.js";
import type * as wasm from "../generated/huffwire.js";
import { takeOne } from "../outbox.js";
import type { SocketStats } from "../stats.js";

/** Counts one direction of a socket. */
class Counter {
  #messages = 0;
  #plainBytes = 0;
  #wireBytes = 0;

  add(plainBytes: number, wireBytes: number): void {
    this.#messages += 1;
    this.#plainBytes += plainBytes;
    this.#wireBytes += wireBytes;
  }

  get stats(): SocketStats {
    return { messages: this.#messages, plainBytes: this.#plainBytes, wireBytes: this.#wireBytes };
  }
}

/**
 * What the messages of one connection pass through. Those of a plain one are only counted, since a
 * copy would make WebAssembly's memory grow for good.
 */
export class Link {
  readonly sent = new Counter();
  readonly received = new Counter();
  isCompressed = false;
  core: wasm.Connection | undefined;

  /** Takes what the handshake led to. */
  open(core: wasm.Connection): void {
    this.core = core;
    this.isCompressed = core.isCompressed();
  }

  /** The frame for a message. It is binary if the link is compressed. */
  pack(message: Uint8Array, isText: boolean, isStored: boolean): Uint8Array {
    let frame = message;
    if (this.isCompressed) {
      this.core!.pack(toMessage(message, LONGEST_MESSAGE), isText, isStored);
      frame = takeOne();
    }
    this.sent.add(message.length, frame.length);
    return frame;
  }

  /** The message in a frame, and whether it is text. */
  unpack(frame: Uint8Array, isText: boolean): [Uint8Array<ArrayBuffer>, boolean] {
    const isTextMessage = this.core!.unpack(frame, isText);
    const message = takeOne();
    this.received.add(message.length, frame.length);
    return [message, isTextMessage];
  }

  /** Frees all but the counters. */
  close(): void {
    this.core?.free();
    this.core = undefined;
  }
}

/** Gives a class of sockets the properties `isCompressed`, `sent` and `received`. */
export function exposeLink<Socket>(prototype: Socket, linkOf: (socket: Socket) => Link): void {
  for (const name of ["isCompressed", "sent", "received"] as const) {
    Object.defineProperty(prototype, name, {
      configurable: true,
      get(this: Socket) {
        const value = linkOf(this)[name];
        return value instanceof Counter ? value.stats : value;
      },
      // Programs keep values of their own on sockets, and may have chosen this name.
      set(this: Socket, value: unknown) {
        const own = { value, configurable: true, enumerable: true, writable: true };
        Object.defineProperty(this, name, own);
      },
    });
  }
}
